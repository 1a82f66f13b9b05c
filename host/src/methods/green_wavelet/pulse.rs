//! Cutting the pulse out of the estimate, and integrating it.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::signal::around;
use crate::signal::fourier::Fourier;

/// A frequency is dropped where it has less than this many times the noise's power.
const NOISE_MARGIN: f64 = 2.0;

/// The estimate at one frequency.
#[derive(Clone, Copy, Default)]
pub(super) struct Bin {
    pub(super) value: Complex64,
    /// The value, scaled so that white noise on the cables is white in it too.
    pub(super) whitened: Complex64,
}

/// The first `samples` samples of the estimate, weighted by how far each frequency clears the noise.
///
/// Ghost and cable difference both vanish at low frequencies, so the division lifts the noise
/// there. The source is silent after the window, so the rest of the `recorded` samples give the
/// noise's spectrum.
pub(super) fn cut(
    fourier: &Fourier<f64>,
    bins: &[Bin],
    samples: usize,
    recorded: usize,
) -> Vec<f64> {
    let whitened: Vec<_> = bins.iter().map(|bin| bin.whitened).collect();
    let trace = fourier.trace(whitened.clone());
    let silent = &trace[samples..recorded.max(2 * samples).min(trace.len())];
    let hann = |index: usize| {
        (PI * (index as f64 + 0.5) / silent.len() as f64)
            .sin()
            .powi(2)
    };
    let tapered: Vec<_> = silent
        .iter()
        .enumerate()
        .map(|(index, value)| value * hann(index))
        .collect();
    let noise = fourier.spectrum(&tapered);
    // The mean square of a Hann window is 3/8.
    let to_record = recorded as f64 / (0.375 * silent.len() as f64);

    // The window resolves no finer than this many bins.
    let reach = (fourier.len() / samples).min(256);
    let power = |spectrum: &[Complex64], index: usize, reach: usize| {
        let near = &spectrum[around(index, reach, spectrum.len())];
        near.iter().map(Complex64::norm_sqr).sum::<f64>() / near.len() as f64
    };
    let weighted = bins.iter().enumerate().map(|(index, bin)| {
        let share = to_record * power(&noise, index, 2 * reach) / power(&whitened, index, reach);
        bin.value * (1.0 - NOISE_MARGIN * share).max(0.0)
    });
    let mut pulse = fourier.trace(weighted.collect());
    pulse.truncate(samples);
    pulse
}

/// The running integral of a pulse that ends at rest, as a source's volume rate does.
pub(super) fn integral(fourier: &Fourier<f64>, pulse: &[f64], dt_s: f64) -> Vec<f64> {
    let mean = pulse.iter().sum::<f64>() / pulse.len() as f64;
    let mut spectrum =
        fourier.spectrum(&pulse.iter().map(|value| value - mean).collect::<Vec<_>>());
    for (bin, value) in spectrum.iter_mut().enumerate().skip(1) {
        *value /= Complex64::new(0.0, bin as f64 * fourier.omega_step(dt_s));
    }
    let integral = fourier.trace(spectrum);
    let rest = integral[integral.len() - 1];
    integral[..pulse.len()]
        .iter()
        .map(|value| value - rest)
        .collect()
}
