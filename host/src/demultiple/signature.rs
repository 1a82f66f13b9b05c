//! The wavelet in the panels: estimating it, dividing it out and putting it back.

use num_complex::Complex64;

use super::band::Band;
use crate::fourier::Fourier;
use crate::signal::fade_out;
use crate::{Error, Result, TauP, Wavelet};

/// The autocorrelation is trusted up to this lag, in dominant periods.
const LAG_PERIODS: f64 = 2.0;
/// Each pass smooths what the last one missed, which keeps the steep flanks of the band.
const SMOOTHING_PASSES: usize = 3;
/// Deconvolution gives up where the power falls below this share of its peak.
const POWER_FLOOR: f64 = 1e-3;

/// Higher for a prediction, since ε cuts through wavelets and so widens its band.
const COMPENSATION_FLOOR: f64 = 0.02;

/// A wavelet's spectrum, with a peak of 1, on a transform twice as long as the panels.
#[derive(Clone)]
pub(super) struct Signature {
    fourier: Fourier<f32>,
    spectrum: Vec<Complex64>,
}

impl Signature {
    /// A zero-phase wavelet with the smoothed mean power of these `pp` traces.
    ///
    /// The series uses each wavelet once forwards and once backwards, so it needs no phase.
    pub(super) fn estimate(pp: &TauP, indices: &[usize], band: &Band) -> Result<Self> {
        let fourier = Fourier::<f64>::at_least(2 * pp.traces().samples());
        let mut measured = vec![0.0; fourier.bins()];
        for &index in indices {
            let trace: Vec<f64> = pp
                .traces()
                .trace(index)
                .iter()
                .map(|&sample| sample.into())
                .collect();
            measured
                .iter_mut()
                .zip(fourier.spectrum(&trace))
                .for_each(|(sum, value)| *sum += value.norm_sqr());
        }
        let lags = band.samples(LAG_PERIODS, pp.traces());
        let mut power = smoothed(&fourier, &measured, lags);
        for _ in 1..SMOOTHING_PASSES {
            let missed: Vec<f64> = measured
                .iter()
                .zip(&power)
                .map(|(measured, power)| measured / power)
                .collect();
            power
                .iter_mut()
                .zip(smoothed(&fourier, &missed, lags))
                .for_each(|(power, factor)| *power *= factor);
        }
        Self::normalised(pp, power.iter().map(|power| power.sqrt().into()).collect()).ok_or_else(
            || Error::data("no energy arrives near the vertical: check --vp and the offsets"),
        )
    }

    pub(super) fn of_wavelet(wavelet: &Wavelet, pp: &TauP) -> Result<Self> {
        let fourier = Fourier::<f32>::at_least(2 * pp.traces().samples());
        let step = fourier.omega_step(pp.traces().dt_s());
        let spectrum = (0..fourier.bins()).map(|bin| wavelet.spectrum((bin as f64 * step).into()));
        Self::normalised(pp, spectrum.collect()).ok_or_else(|| {
            Error::argument(
                "--wavelet or --ricker",
                "it has no energy in the data's band",
            )
        })
    }

    /// The wavelet whose power is this one's times `factor(radians a sample)`, not renormalised.
    pub(super) fn with_power_times(&self, factor: impl Fn(f64) -> f64) -> Self {
        let step = self.fourier.omega_step(1.0);
        let scaled = self
            .spectrum
            .iter()
            .enumerate()
            .map(|(bin, value)| value * factor(bin as f64 * step).sqrt());
        Self {
            fourier: self.fourier.clone(),
            spectrum: scaled.collect(),
        }
    }

    /// Divides the wavelet out, leaving a band-limited reflectivity.
    pub(super) fn remove(&self, trace: &[f32]) -> Vec<f32> {
        self.filter(trace, |value| {
            value.conj() / (value.norm_sqr() + POWER_FLOOR)
        })
    }

    pub(super) fn restore(&self, trace: &[f32]) -> Vec<f32> {
        self.filter(trace, |value| value)
    }

    /// Divides out the wavelet's power, which a product of three traces holds in excess.
    pub(super) fn compensate(&self, trace: &[f32]) -> Vec<f32> {
        self.filter(trace, |value| {
            (value.norm_sqr() / (value.norm_sqr().powi(2) + COMPENSATION_FLOOR.powi(2))).into()
        })
    }

    /// The largest amplitude in the spectrum of `trace` once the wavelet is divided out.
    pub(super) fn strongest_reflection(&self, trace: &[f32]) -> f32 {
        let amplitudes = self
            .fourier
            .spectrum(&self.remove(trace))
            .into_iter()
            .map(|value| value.norm());
        amplitudes.fold(0.0, f32::max)
    }

    fn filter(&self, trace: &[f32], response: impl Fn(Complex64) -> Complex64) -> Vec<f32> {
        // The record's cut end would ring at the frequencies that deconvolution lifts.
        let mut faded = trace.to_vec();
        fade_out(&mut faded, trace.len() / 50);
        self.fourier
            .filter(&faded, |bin| response(self.spectrum[bin]))
    }

    fn normalised(pp: &TauP, mut spectrum: Vec<Complex64>) -> Option<Self> {
        let peak = spectrum
            .iter()
            .map(|value| value.norm())
            .fold(0.0, f64::max);
        spectrum.iter_mut().for_each(|value| *value /= peak);
        let is_usable = peak > 1e-30 && spectrum.iter().all(|value| value.is_finite());
        is_usable.then(|| Self {
            fourier: Fourier::at_least(2 * pp.traces().samples()),
            spectrum,
        })
    }
}

/// Smooths a power spectrum by Bohman's lag window, which keeps it positive.
fn smoothed(fourier: &Fourier<f64>, power: &[f64], lags: usize) -> Vec<f64> {
    use std::f64::consts::PI;
    let mut correlation = fourier.trace(power.iter().map(|&power| power.into()).collect());
    for (index, value) in correlation.iter_mut().enumerate() {
        let lag = (index.min(fourier.len() - index) as f64 / lags as f64).min(1.0);
        *value *= (1.0 - lag) * (PI * lag).cos() + (PI * lag).sin() / PI;
    }
    let floor = 1e-12 * correlation[0] + f64::MIN_POSITIVE;
    fourier
        .spectrum(&correlation)
        .iter()
        .map(|value| value.re.max(floor))
        .collect()
}
