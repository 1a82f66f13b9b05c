//! What a trace's stored values must be multiplied by.
//!
//! Whatever a format has for it ends in SEG-Y's transduction constant (bytes 205-212), so that
//! a trace means the same under its header in any SEG-Y file that is written.

use super::header::{TraceHeader, Word};

// Units of bytes 203-204 and 211-212.
const OTHER: i32 = -1;
const VOLTS: i32 = 2;
pub(in crate::files) const MILLIVOLTS: i32 = 3;

const CONSTANT: [Word; 3] = [
    Word::TRANSDUCTION_MANTISSA,
    Word::TRANSDUCTION_POWER,
    Word::TRANSDUCTION_UNIT,
];

impl TraceHeader {
    /// The transduction constant. Vendors keep words of their own in its place, so a whole
    /// number with no unit is not one.
    fn constant(&self) -> Option<f64> {
        let [mantissa, power, unit] = CONSTANT.map(|word| self.get(word));
        let constant = match power {
            ..0 => f64::from(mantissa) / 10f64.powi(-power),
            0.. => f64::from(mantissa) * 10f64.powi(power),
        };
        let is_meant = (OTHER..=9).contains(&unit) && (unit != 0 || power < 0);
        (is_meant && (constant as f32).is_normal()).then_some(constant)
    }

    /// Takes `gain`, which leads to `unit`, and states it as the transduction constant.
    pub(in crate::files) fn set_gain(&mut self, gain: f64, unit: i32) {
        if (gain as f32).is_normal() && gain != self.constant().unwrap_or(1.0) {
            let power = gain.abs().log10().floor() as i32 - 8;
            let mantissa = (gain / 10f64.powi(power)).round() as i32;
            for (word, value) in CONSTANT.into_iter().zip([mantissa, power, unit]) {
                self.set(word, value);
            }
            self.gain = gain;
        }
    }

    /// Gives the trace the other polarity.
    pub(in crate::files) fn reverse(&mut self) {
        self.drop_su_words();
        let unit = self
            .constant()
            .map_or(OTHER, |_| self.get(Word::TRANSDUCTION_UNIT));
        self.set_gain(-self.gain, unit);
    }
}

/// Reads the gain words of a SEG-Y or SU file's traces.
#[derive(Default)]
pub(in crate::files) struct GainWords {
    /// Whether bytes 203-212 are defined, as they are from SEG-Y revision 1 on.
    has_constant: bool,
    /// Volts or millivolts, whichever came first.
    unit: Option<i32>,
    /// Whether any trace had another unit, which a vendor's own word there soon shows.
    has_other_units: bool,
    /// The words of the live trace before that may or may not be gains.
    doubtful: Option<(i32, [i32; 2])>,
    has_warned: [bool; 3],
    pub(in crate::files) warnings: Vec<String>,
}

impl GainWords {
    pub(in crate::files) fn new(has_constant: bool) -> Self {
        Self {
            has_constant,
            ..Self::default()
        }
    }

    /// Gives the trace its gain.
    pub(in crate::files) fn apply(&mut self, header: &mut TraceHeader, is_integer: bool) {
        if !self.has_constant && !header.is_su {
            // They would gain a meaning in an output, which is of revision 1.
            if header.constant().is_some() {
                CONSTANT.into_iter().for_each(|word| header.set(word, 0));
            }
            if matches!(header.get(Word::VALUE_UNIT), VOLTS | MILLIVOLTS) {
                header.set(Word::VALUE_UNIT, 0);
            }
        }
        let constant = header.constant().filter(|_| self.has_constant);
        header.gain = constant.unwrap_or(1.0);
        let (mut gain, mut unit) = match constant {
            Some(constant) => (constant, header.get(Word::TRANSDUCTION_UNIT)),
            None if self.has_constant => (1.0, header.get(Word::VALUE_UNIT)),
            None => (1.0, 0),
        };
        // Integers may each have their own power of two. In float files the word is often junk.
        if let (true, weight @ 1..=64) = (is_integer, header.get(Word::WEIGHT)) {
            gain *= 0.5f64.powi(weight);
            header.set(Word::WEIGHT, 0);
        }
        if header.is_live() {
            self.has_other_units |= !matches!(unit, 0 | VOLTS | MILLIVOLTS);
            if unit != 0 && !self.has_other_units && *self.unit.get_or_insert(unit) != unit {
                (gain, unit) = if unit == VOLTS {
                    (gain * 1e3, MILLIVOLTS)
                } else {
                    (gain / 1e3, VOLTS)
                };
                self.warn(0, "traces in volts and in millivolts (bytes 203-204, 211-212) are converted to the first one's unit");
            }
            self.doubt(header, constant.is_some());
        }
        if gain != header.gain {
            header.drop_su_words();
            header.set_gain(gain, if (1..=9).contains(&unit) { unit } else { OTHER });
        }
    }

    /// Warns of words that differ within a record and may be gains still in the samples.
    fn doubt(&mut self, header: &TraceHeader, has_constant: bool) {
        let record = header.get(Word::RECORD);
        let words = [
            header.get(Word::INSTRUMENT_GAIN),
            if self.has_constant {
                header.get(Word::TRANSDUCTION_MANTISSA)
            } else {
                0
            },
        ];
        let before = self.doubtful.replace((record, words));
        let Some((_, before)) = before.filter(|before| before.0 == record && !has_constant) else {
            return;
        };
        if before[0] != words[0] {
            self.warn(1, "the instrument gain (bytes 121-122) varies within a record; the samples are taken as already corrected for it");
        }
        if before[1] != words[1] && words[1] != 0 {
            self.warn(2, "bytes 205-212 vary, but are not a transduction constant with a unit, and are not applied");
        }
    }

    fn warn(&mut self, topic: usize, warning: &str) {
        if !std::mem::replace(&mut self.has_warned[topic], true) {
            self.warnings.push(warning.to_owned());
        }
    }
}
