//! Writes SEG-Y and SU.
//!
//! SEG-Y is written in the form that every program reads: revision 1, big-endian IEEE floats,
//! no extended headers. Revision 2 is used only for an axis that revision 1 cannot hold.

use super::base::file_header::FileHeader;
use super::base::header::{COMMON_BYTES, SU_WIDTHS, TraceHeader, Word, swap_words};
use super::segy::binary::Field;
use super::segy::text;
use crate::{Error, Result};

/// A format that traces can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Encoding {
    /// SEG-Y
    #[value(name = "segy")]
    SegY,
    /// SU, little-endian
    Su,
    /// SU, big-endian, as a Seismic Unix built with XDR expects
    SuBig,
}

/// The interval word: whole microseconds, rounded; zero if it cannot hold the interval.
fn interval_word(dt_s: f64) -> u16 {
    u16::try_from((dt_s * 1e6).round() as u64).unwrap_or(0)
}

fn is_whole(value: f64) -> bool {
    (value - value.round()).abs() < 1e-6
}

impl Encoding {
    /// What stands before the traces, of which `first` is the first.
    pub(super) fn preamble(self, file: &FileHeader, first: &TraceHeader) -> Vec<u8> {
        if self != Self::SegY {
            return Vec::new();
        }
        let mut binary = file.binary.clone();
        let (interval, samples) = (
            interval_word(first.dt_s),
            u16::try_from(first.samples).unwrap_or(0),
        );
        binary.set(Field::INTERVAL, interval.into());
        binary.set(Field::SAMPLES, samples.into());
        binary.set(Field::FORMAT, 5);
        binary.set(Field::REVISION, 0x0100);
        binary.set(Field::FIXED_LENGTH, (!file.may_vary).into());
        if file.is_in_feet {
            binary.set(Field::LENGTH_UNIT, 2);
        }
        let needs_rev2 = samples == 0 || interval == 0 && first.dt_s > 0.0;
        // Revision 1 leaves these bytes free, so the exact interval can stand there as well.
        if needs_rev2 || !is_whole(first.dt_s * 1e6) {
            binary.set(Field::EXTENDED_INTERVAL, (first.dt_s * 1e6).to_bits());
        }
        if needs_rev2 {
            binary.set(Field::REVISION, 0x0200);
            binary.set(Field::EXTENDED_SAMPLES, first.samples as u64);
            binary.set(Field::BYTE_ORDER, 0x0102_0304);
        }
        let mut bytes = match file.text.is_empty() {
            true => text::encode(&["Written by interbed from traces that had no textual header."]),
            false => file.text.clone(),
        };
        text::state_revision(&mut bytes, needs_rev2);
        bytes.extend(binary.0);
        bytes
    }

    /// Appends a trace. The header's words for the time axis are made true, those that mean
    /// something else in this format are cleared, and the rest kept.
    pub(super) fn append(
        self,
        out: &mut Vec<u8>,
        header: &TraceHeader,
        values: &[f32],
        gain: f64,
    ) -> Result<()> {
        let (mut header, gain) = (header.clone(), gain as f32);
        let samples = u16::try_from(values.len()).unwrap_or(0);
        let interval = interval_word(header.dt_s);
        let is_su = self != Self::SegY;
        if is_su && (samples == 0 || (f64::from(interval) - header.dt_s * 1e6).abs() > 1e-6) {
            return Err(Error::data(format!(
                "SU holds at most 65535 samples at a whole number of microseconds, not {} at {} s; write SEG-Y",
                values.len(),
                header.dt_s
            )));
        }
        if header.is_su != is_su {
            header.bytes[COMMON_BYTES..].fill(0);
        }
        header.set(Word::SAMPLES, samples.into());
        header.set(Word::INTERVAL, interval.into());
        store_delay(&mut header, !is_su)?;
        let is_little = self == Self::Su;
        if is_little {
            swap_words(&mut header.bytes, SU_WIDTHS);
        }
        out.extend(header.bytes);
        let start = out.len();
        out.resize(start + 4 * values.len(), 0);
        let words = out[start..].as_chunks_mut::<4>().0.iter_mut().zip(values);
        match is_little {
            true => words.for_each(|(word, value)| *word = (value / gain).to_le_bytes()),
            false => words.for_each(|(word, value)| *word = (value / gain).to_be_bytes()),
        }
        Ok(())
    }
}

/// Makes the delay words say `delay_s`, to the nearest step that they can hold.
fn store_delay(header: &mut TraceHeader, has_time_scalar: bool) -> Result<()> {
    // Other programs apply even a scalar that the standard does not allow.
    let scalar_is_legal = matches!(
        header.get(Word::TIME_SCALAR).abs(),
        0 | 1 | 10 | 100 | 1000 | 10_000
    );
    let is_harmless = scalar_is_legal || !has_time_scalar || header.delay_s == 0.0;
    if header.stored_delay_s(has_time_scalar) == header.delay_s && is_harmless {
        return Ok(());
    }
    let scalars: &[i32] = if has_time_scalar {
        &[1, -10, -100, -1000, -10_000, 10, 100, 1000]
    } else {
        &[1]
    };
    let steps = |scalar: i32| header.delay_s * 1e3 * f64::from(scalar.abs()).powi(-scalar.signum());
    let error_s = |&scalar: &i32| match steps(scalar) {
        steps if is_whole(steps) => 0.0,
        steps => (1.0 - steps.round() / steps).abs() * header.delay_s.abs(),
    };
    let scalar = (scalars.iter().copied())
        .filter(|&scalar| steps(scalar).abs() <= i16::MAX.into())
        .min_by(|a, b| error_s(a).total_cmp(&error_s(b)))
        .filter(|scalar| error_s(scalar) <= 0.5 * header.dt_s)
        .ok_or_else(|| {
            Error::data(format!(
                "a trace header cannot hold a delay of {} s",
                header.delay_s
            ))
        })?;
    let word = steps(scalar).round() as i32;
    header.set(Word::DELAY, word);
    if has_time_scalar {
        header.set(Word::TIME_SCALAR, scalar);
    }
    Ok(())
}
