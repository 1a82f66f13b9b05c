//! The power of some traces, smoothed: against frequency, which is the wavelet's, and against time.

use std::f64::consts::PI;

use super::fourier::Fourier;
use super::{quantile, running_mean};

/// The autocorrelation is trusted up to this lag, in dominant periods, by which a Ricker wavelet's
/// has died away.
const LAG_PERIODS: f64 = 2.0;
/// Each pass smooths what the last one missed, which keeps the steep flanks of the band.
const SMOOTHING_PASSES: usize = 3;
/// The trend is smoothed three times over this many periods to either side, so that it follows the
/// record's gain and not single events.
const TREND_PERIODS: f64 = 3.0;

/// The summed power spectrum of `traces` on a transform of at least `len` samples, as smooth as
/// that of a wavelet with this dominant `period` in samples.
pub(crate) fn smooth_power<'a>(
    len: usize,
    traces: impl Iterator<Item = &'a [f32]>,
    period: f64,
) -> Vec<f64> {
    let fourier = Fourier::<f64>::at_least(len);
    let mut measured = vec![0.0; fourier.bins()];
    for trace in traces {
        let trace: Vec<f64> = trace.iter().map(|&sample| sample.into()).collect();
        (measured.iter_mut().zip(fourier.spectrum(&trace)))
            .for_each(|(sum, value)| *sum += value.norm_sqr());
    }
    let lags = ((LAG_PERIODS * period).round() as usize).max(1);
    let mut power = smoothed(&fourier, &measured, lags);
    for _ in 1..SMOOTHING_PASSES {
        let missed: Vec<f64> = (measured.iter().zip(&power))
            .map(|(measured, power)| measured / power)
            .collect();
        (power.iter_mut().zip(smoothed(&fourier, &missed, lags)))
            .for_each(|(power, factor)| *power *= factor);
    }
    power
}

/// Smooths a power spectrum by Bohman's lag window, which keeps it positive.
fn smoothed(fourier: &Fourier<f64>, power: &[f64], lags: usize) -> Vec<f64> {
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

/// The slowly changing amplitude of `traces`, sample by sample. It stays within 60 dB of its peak.
pub(crate) fn trend<'a>(traces: impl IntoIterator<Item = &'a [f32]>, period: f64) -> Vec<f32> {
    let (mut power, mut count) = (Vec::new(), 0.0);
    for trace in traces {
        power.resize(trace.len(), 0.0);
        (power.iter_mut().zip(trace)).for_each(|(sum, &x)| *sum += f64::from(x).powi(2));
        count += 1.0;
    }
    // Amplitudes are smoothed, since in powers one strong event would hide all its neighbours.
    let power = running_mean(&power, (period / 4.0) as usize);
    let mut sizes: Vec<f64> = power
        .iter()
        .map(|sum| (sum.max(0.0) / count).sqrt())
        .collect();
    for _ in 0..3 {
        sizes = running_mean(&sizes, (TREND_PERIODS * period) as usize);
    }
    let floor = 1e-3 * quantile(sizes.iter().copied(), 1.0) + 1e-18;
    sizes.iter().map(|size| (size + floor) as f32).collect()
}
