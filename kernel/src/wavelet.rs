//! Wavelet estimation and compensation.
//!
//! Data are a wavelet A times the reflectivity, so the prediction carries A·|A|². Dividing by the
//! power spectrum |A|² restores the data's shape and needs no phase. The spectrum comes from the
//! data's autocorrelation, tapered so that the spacing of the reflectors drops out of it.
//!
//! The host smooths three times over, in double precision and on a transform twice the record's
//! length. A board has neither the memory nor the time.

use crate::Error;
use crate::bounds::Bounds;
use crate::predict::validate;
use crate::slant::smooth_step;
use crate::spectrum::{self, FFT_LEN, REACH, blocks, hartley};

/// A Ricker wavelet of peak frequency f has an autocorrelation that first crosses zero at 0.236/f.
/// In those units it is 1.45/f long, and its autocorrelation has died away by 2/f.
const PERIOD_PER_CROSSING: f32 = 1.0 / 0.236;
const LENGTH_PER_CROSSING: f32 = 6.1;
const TAPER_PER_CROSSING: f32 = 8.4;

/// Frequencies with less than this share of the peak power are suppressed, and not restored: what
/// the prediction holds there comes from the edges that ε cuts.
const FLOOR: f32 = 2e-2;

/// What the data tell of their wavelet: its length and its power spectrum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wavelet<'a> {
    length_samples: f32,
    inverse_power: &'a [f32],
}

impl<'a> Wavelet<'a> {
    /// The `f32`s that an estimate keeps.
    pub const STORAGE_LEN: usize = spectrum::BINS;
    /// The `f32`s of scratch that each call needs. Their content does not matter.
    pub const SCRATCH_LEN: usize = spectrum::SCRATCH_LEN;

    /// Estimates the wavelet from near-vertical `pp` traces with a peak near 1, each `samples`
    /// long, one after another. `None` means that they are silent or hold no oscillation shorter
    /// than 1,000 samples.
    pub fn estimate(
        traces: &[f32],
        samples: usize,
        storage: &'a mut [f32],
        scratch: &mut [f32],
    ) -> Result<Option<Self>, Error> {
        validate::samples(samples)?;
        validate::length("storage", storage, Self::STORAGE_LEN)?;
        let (lags, spectrum, _) = blocks(scratch)?;
        let Some(crossing) = first_zero_crossing(traces, samples) else {
            return Ok(None);
        };

        let taper = (TAPER_PER_CROSSING * crossing).min((FFT_LEN / 2) as f32);
        lags.fill(0.0);
        for lag in 0..(taper as usize).min(FFT_LEN / 2) {
            lags[lag] =
                autocorrelation(traces, samples, lag) * smooth_step(1.0 - lag as f32 / taper);
            lags[(FFT_LEN - lag) % FFT_LEN] = lags[lag];
        }
        hartley(lags, spectrum);
        let peak = spectrum.iter().copied().fold(0.0, f32::max);
        for power in spectrum.iter_mut() {
            let share = (*power / peak).max(0.0);
            *power = share / (share * share + FLOOR * FLOOR);
        }

        // Shorten the inverse filter to its reach. Each pair of transforms gains FFT_LEN.
        hartley(spectrum, lags);
        for (at, tap) in lags.iter_mut().enumerate() {
            let outer_half = (2 * at.min(FFT_LEN - at)).saturating_sub(REACH);
            *tap *=
                smooth_step(1.0 - outer_half as f32 / REACH as f32) / (FFT_LEN * FFT_LEN) as f32;
        }
        hartley(lags, spectrum);
        spectrum::copy(storage, spectrum);
        Ok(Some(Self {
            length_samples: LENGTH_PER_CROSSING * crossing,
            inverse_power: storage,
        }))
    }

    /// The wavelet's length in samples: the default for ε.
    pub fn length_samples(&self) -> f32 {
        self.length_samples
    }

    /// Divides `trace` by the power spectrum, scaled to a peak of 1, without shifting it.
    pub fn compensate(&self, trace: &mut [f32], scratch: &mut [f32]) -> Result<(), Error> {
        spectrum::filter(trace, self.inverse_power, scratch)
    }
}

/// The length, in samples, of the wavelet in `traces`, as [`Wavelet::estimate`] finds it.
pub fn length_samples(traces: &[f32], samples: usize) -> Option<f32> {
    Some(LENGTH_PER_CROSSING * first_zero_crossing(traces, samples.max(1))?)
}

/// The dominant period, in samples, of the Ricker wavelet that `trace` resembles.
pub(crate) fn period_samples(trace: &[f32]) -> Option<f32> {
    Some(PERIOD_PER_CROSSING * first_zero_crossing(trace, trace.len().max(1))?)
}

fn autocorrelation(traces: &[f32], samples: usize, lag: usize) -> f32 {
    let of_trace = |trace: &[f32]| -> f32 {
        let later = trace.get(lag..).unwrap_or_default();
        trace.iter().zip(later).map(|(a, b)| a * b).sum()
    };
    traces.pieces(samples).map(of_trace).sum()
}

/// White noise adds to lag zero alone, so it hardly moves this.
fn first_zero_crossing(traces: &[f32], samples: usize) -> Option<f32> {
    let mut before = autocorrelation(traces, samples, 0);
    if !before.is_normal() {
        return None;
    }
    for lag in 1..FFT_LEN / 4 {
        let here = autocorrelation(traces, samples, lag);
        if here <= 0.0 {
            return Some(lag as f32 + here / (before - here));
        }
        before = here;
    }
    None
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    /// A Ricker wavelet with `period` samples to a cycle of its peak frequency.
    fn ricker(samples: usize, centre: usize, period: f32) -> Vec<f32> {
        let value = |at: usize| {
            let u = (core::f32::consts::PI * (at as f32 - centre as f32) / period).powi(2);
            (1.0 - 2.0 * u) * (-u).exp()
        };
        (0..samples).map(value).collect()
    }

    fn with_estimate(trace: &[f32], check: impl FnOnce(Wavelet, &mut [f32])) {
        let mut storage = [f32::NAN; Wavelet::STORAGE_LEN];
        let mut scratch = [f32::NAN; Wavelet::SCRATCH_LEN];
        let wavelet = Wavelet::estimate(trace, trace.len(), &mut storage, &mut scratch);
        check(wavelet.unwrap().unwrap(), &mut scratch);
    }

    fn dot(a: &[f32], b: &[f32]) -> f64 {
        a.iter()
            .zip(b)
            .map(|(&a, &b)| f64::from(a) * f64::from(b))
            .sum()
    }

    #[test]
    fn a_ricker_wavelet_is_one_and_a_half_periods_long() {
        for period in [8.0, 16.7, 60.0] {
            let length = length_samples(&ricker(500, 200, period), 500).unwrap();
            assert!((length / period - 1.45).abs() < 0.03, "{period}: {length}");
        }
    }

    #[test]
    fn compensation_turns_the_cubed_wavelet_back_into_the_wavelet() {
        let wavelet = ricker(2000, 630, 16.7);
        let lagged = |lag: usize| autocorrelation(&wavelet, 2000, lag);
        let power: Vec<f32> = (0..2000).map(lagged).collect();
        let cubed_at = |at: usize| (0..2000).map(|k| wavelet[k] * power[at.abs_diff(k)]).sum();
        let mut cubed: Vec<f32> = (0..2000).map(cubed_at).collect();
        let likeness = |x: &[f32]| dot(x, &wavelet) / (dot(x, x) * dot(&wavelet, &wavelet)).sqrt();
        assert!(likeness(&cubed) < 0.95);
        with_estimate(&wavelet, |estimate, scratch| {
            estimate.compensate(&mut cubed, scratch).unwrap();
        });
        assert!(likeness(&cubed) > 0.99, "{}", likeness(&cubed));
    }

    #[test]
    fn compensation_is_a_plain_symmetric_convolution_across_block_edges() {
        with_estimate(&ricker(300, 100, 12.0), |estimate, scratch| {
            let tap = |lag: usize| -> f64 {
                let term = |bin: usize| {
                    let phase = std::f64::consts::TAU * (bin * lag) as f64 / FFT_LEN as f64;
                    f64::from(estimate.inverse_power[bin.min(FFT_LEN - bin)]) * phase.cos()
                };
                (0..FFT_LEN).map(term).sum()
            };
            let taps: Vec<f64> = (0..=REACH).map(tap).collect();
            let chirp = |rate: f32| (0..1501).map(move |at| (rate * (at * at) as f32).sin());
            let (x, y): (Vec<f32>, Vec<f32>) = (chirp(0.0011).collect(), chirp(0.0007).collect());
            let (mut of_x, mut of_y) = (x.clone(), y.clone());
            estimate.compensate(&mut of_x, scratch).unwrap();
            estimate.compensate(&mut of_y, scratch).unwrap();
            for (at, &value) in of_x.iter().enumerate() {
                let near = at.saturating_sub(REACH)..x.len().min(at + REACH + 1);
                let plain: f64 = near.map(|k| f64::from(x[k]) * taps[at.abs_diff(k)]).sum();
                // Single-precision rounding, times the filter's greatest gain of 1/(2·FLOOR).
                assert!((f64::from(value) - plain).abs() < 2e-4, "sample {at}");
            }
            assert!((dot(&of_x, &y) / dot(&x, &of_y) - 1.0).abs() < 1e-4);
        });
    }

    #[test]
    fn silence_has_no_wavelet_and_short_scratch_is_refused() {
        let (mut storage, mut scratch) = ([0.0; Wavelet::STORAGE_LEN], [0.0; Wavelet::SCRATCH_LEN]);
        assert_eq!(
            Wavelet::estimate(&[0.0; 9], 9, &mut storage, &mut scratch),
            Ok(None)
        );
        assert!(Wavelet::estimate(&[1.0], 1, &mut storage, &mut scratch[1..]).is_err());
    }
}
