//! What one place along a line gives to the calibration.

use serde::{Deserialize, Serialize};

use crate::Traces;
use crate::signal::fourier::Fourier;
use crate::signal::{energy, ramp, sinc_at};

/// The near-vertical plane waves of one gather, or one trace of a stack, brought to one strength.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probe {
    pub(crate) axis: TimeAxis,
    /// Of the rows' short wavelet.
    pub(crate) dominant_hz: f64,
    /// The best first.
    pub(crate) rows: Vec<Row>,
    /// Further traces that show the wavelet.
    pub(crate) others: Vec<Vec<f32>>,
    /// For each sample, from 1 down to 0 where it is muted.
    pub(crate) live: Vec<f32>,
    pub(crate) seen: Seen,
}

impl Probe {
    /// From its first sample to its last live one, s.
    pub(super) fn live_s(&self) -> f64 {
        self.live
            .iter()
            .rposition(|&live| live > 0.0)
            .map_or(0, |last| last + 1) as f64
            * self.axis.dt_s
    }
}

/// What one gather, or a stack around one trace, shows of its own faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Seen {
    /// Of the energy of the later half of the record.
    pub(crate) noise_share: f64,
    /// Of all the energy.
    pub(crate) ground_roll_share: f64,
    pub(crate) starts_late: bool,
}

impl Seen {
    /// Whether a trace's first live period is as loud as the rest, though it comes after `earliest`
    /// samples, by when a whole record would have begun. Only a delay in the headers or a mute shows that.
    pub(crate) fn starts_late(trace: &[f32], earliest: f64, period: usize) -> bool {
        let first = trace.iter().position(|&sample| sample != 0.0).unwrap_or(0);
        let (live, head) = (&trace[first..], period.min(trace.len() - first));
        let power = |samples: &[f32]| energy(samples) / samples.len() as f64;
        first as f64 > earliest && power(&live[..head]) > 0.25 * power(live)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row {
    /// The earth's response under the wavelet.
    pub(crate) trace: Vec<f32>,
    /// The same with the wavelet of a trace at zero offset, which is shorter than a plane wave's.
    pub(crate) short: Vec<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TimeAxis {
    pub(crate) dt_s: f64,
    pub(crate) delay_s: f64,
    pub(crate) samples: usize,
}

impl TimeAxis {
    pub(crate) fn of(traces: &Traces) -> Self {
        Self {
            dt_s: traces.dt_s(),
            delay_s: traces.delay_s(),
            samples: traces.samples(),
        }
    }

    pub(crate) fn time_s(&self, sample: usize) -> f64 {
        self.delay_s + sample as f64 * self.dt_s
    }

    pub(crate) fn duration_s(&self) -> f64 {
        self.samples as f64 * self.dt_s
    }

    /// `trace`, which lies on the axis `from`, on this one.
    pub(crate) fn resampled(&self, trace: &[f32], from: &Self) -> Vec<f32> {
        if self == from {
            return trace.to_vec();
        }
        let ratio = self.dt_s / from.dt_s;
        let smooth = if ratio > 1.2 {
            let fourier = Fourier::<f32>::at_least(2 * trace.len());
            let of_nyquist = |bin: usize| ratio * bin as f64 / (fourier.bins() - 1) as f64;
            &fourier.filter(trace, |bin| ramp(5.0 * (1.0 - of_nyquist(bin))).into())
        } else {
            trace
        };
        let sample = |at| sinc_at(smooth, self.place(at, from));
        (0..self.samples).map(sample).collect()
    }

    /// The same for a mask, which is zero beyond its ends.
    pub(crate) fn nearest(&self, mask: &[f32], from: &Self) -> Vec<f32> {
        let sample = |at| match self.place(at, from).round() {
            ..0.0 => 0.0,
            place => mask.get(place as usize).copied().unwrap_or(0.0),
        };
        (0..self.samples).map(sample).collect()
    }

    fn place(&self, sample: usize, on: &Self) -> f64 {
        (self.time_s(sample) - on.delay_s) / on.dt_s
    }
}
