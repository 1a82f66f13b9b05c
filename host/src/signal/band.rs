//! The frequencies that some traces hold, from which every default length of time follows.

use super::fourier::Fourier;
use super::{energy, quantile, running_mean};
use crate::{Gather, TauP, Traces};

/// The band ends where the power has fallen to this share of its peak: 45 dB, which is more than
/// any prediction from recorded data removes.
const BAND_EDGE: f64 = 3e-5;

/// No more traces than this are measured, evenly spread.
const VOTERS: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    /// The centre of the spectrum's main lobe, Hz.
    pub(crate) dominant_hz: f64,
    /// Where the signal sinks into the noise, Hz.
    pub(crate) max_hz: f64,
}

impl Band {
    /// Measures the nearer half of the spread, giving each trace one vote.
    pub(crate) fn of(gather: &Gather) -> Self {
        Self::of_nearer_half(gather.offsets_m(), gather.traces())
    }

    /// Measures every trace.
    pub(crate) fn of_traces(traces: &Traces) -> Self {
        Self::of_nearer_half(&vec![0.0; traces.count()], traces)
    }

    /// This band with the dominant frequency of the plane waves, which spreading does not tilt.
    pub(crate) fn in_panel(self, pp: &TauP) -> Self {
        let measured_hz = Self::of_nearer_half(pp.slownesses(), pp.traces()).dominant_hz;
        Self {
            dominant_hz: measured_hz.clamp(0.6 * self.dominant_hz, self.dominant_hz),
            ..self
        }
    }

    fn of_nearer_half(positions: &[f64], traces: &Traces) -> Self {
        let fourier = Fourier::<f32>::at_least(traces.samples().max(64));
        let step_hz = 1.0 / (fourier.len() as f64 * traces.dt_s());
        let middle = quantile(positions.iter().map(|position| position.abs()), 0.5);
        let mut power = vec![0.0; fourier.bins()];
        let nearer = positions
            .iter()
            .zip(traces.iter())
            .filter(|(position, _)| position.abs() <= middle);
        let mut nearer: Vec<_> = nearer.collect();
        nearer.sort_by(|a, b| a.0.total_cmp(b.0));
        for (_, trace) in nearer.iter().step_by(nearer.len().div_ceil(VOTERS)) {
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

    pub(crate) fn period_s(&self) -> f64 {
        1.0 / self.dominant_hz
    }

    /// This many dominant periods in samples of `traces`; at least 1.
    pub(crate) fn samples(&self, periods: f64, traces: &Traces) -> usize {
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
