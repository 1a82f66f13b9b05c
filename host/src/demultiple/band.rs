//! The frequencies that a shot holds, from which every default length of time follows.

use crate::fourier::Fourier;
use crate::signal::{energy, quantile, running_mean};
use crate::{Gather, Traces};

/// The band ends where the power has fallen to this share of its peak.
const BAND_EDGE: f64 = 3e-5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    /// The centre of the spectrum's main lobe, Hz.
    pub(super) dominant_hz: f64,
    /// Where the signal sinks into the noise, Hz.
    pub(super) max_hz: f64,
}

impl Band {
    /// Measures the nearer half of the spread, giving each trace one vote.
    pub(super) fn of(gather: &Gather) -> Self {
        let fourier = Fourier::<f32>::at_least(gather.traces().samples().max(64));
        let step_hz = 1.0 / (fourier.len() as f64 * gather.traces().dt_s());
        let middle_m = quantile(gather.offsets_m().iter().map(|offset| offset.abs()), 0.5);
        let mut power = vec![0.0; fourier.bins()];
        for (_, trace) in gather.iter().filter(|(offset, _)| offset.abs() <= middle_m) {
            let weight = 1.0 / energy(trace).max(f64::MIN_POSITIVE);
            for (sum, value) in power.iter_mut().zip(fourier.spectrum(trace)) {
                *sum += weight * f64::from(value.norm_sqr());
            }
        }
        // A constant bias is no signal.
        power[0] = 0.0;
        let radius = (0.08 * main_lobe_centre(&power)).ceil() as usize;
        let power = running_mean(&running_mean(&power, radius), radius);
        let peak = quantile(power.iter().copied(), 1.0);
        let noise = quantile(power.iter().copied(), 0.2).min(0.1 * peak);
        let signal: Vec<f64> = power.iter().map(|power| (power - noise).max(0.0)).collect();
        let centre = main_lobe_centre(&signal).max(2.0);
        let edge = signal
            .iter()
            .rposition(|&signal| signal > noise.max(BAND_EDGE * peak));
        // Clipping and the record's cut end leave a skirt far above any wavelet's band.
        let top = (edge.unwrap_or(power.len()) as f64).clamp(2.0 * centre, 5.0 * centre);
        Self {
            dominant_hz: centre * step_hz,
            max_hz: top.min((power.len() - 1) as f64) * step_hz,
        }
    }

    pub(super) fn period_s(&self) -> f64 {
        1.0 / self.dominant_hz
    }

    /// This many dominant periods in samples of `traces`; at least 1.
    pub(super) fn samples(&self, periods: f64, traces: &Traces) -> usize {
        ((periods * self.period_s() / traces.dt_s()).round() as usize).max(1)
    }
}

/// The mean bin under the squared power, which ignores noise and is steadier than the peak.
fn main_lobe_centre(power: &[f64]) -> f64 {
    let moment: f64 = power
        .iter()
        .enumerate()
        .map(|(bin, power)| bin as f64 * power * power)
        .sum();
    moment
        / power
            .iter()
            .map(|power| power * power)
            .sum::<f64>()
            .max(f64::MIN_POSITIVE)
}
