//! Between a plane wave's wavelet and the one that a trace at zero offset shows.
//!
//! Stacking over a line or a plane integrates the wavelet by half a step or a whole one. That
//! gives it long, low tails, which ε would cut through, and which no user sees in the record.

use crate::signal::fourier::Fourier;
use crate::signal::{Band, fade_out, ramp};
use crate::{Source, Traces};

/// Above this many dominant frequencies the tilt would lift only noise, and falls to zero.
const TOP: f64 = 4.0;
/// The tilt is not undone where it passes less than this: under a tenth of the dominant frequency
/// for a point source.
const FLOOR: f64 = 0.1;

pub(super) struct Tilt {
    fourier: Fourier<f32>,
    gains: Vec<f64>,
    period: usize,
    unit: f64,
}

impl Tilt {
    pub(super) fn new(source: Source, band: &Band, axis: &Traces) -> Self {
        let fourier = Fourier::at_least(2 * axis.samples());
        let dominant_bins = band.dominant_hz * fourier.len() as f64 * axis.dt_s();
        let gain = |bin: usize| {
            let frequency = bin as f64 / dominant_bins;
            let rise = match source {
                Source::Point => frequency,
                Source::Line => frequency.sqrt(),
            };
            rise * ramp(TOP + 1.0 - frequency)
        };
        Self {
            gains: (0..fourier.bins()).map(gain).collect(),
            fourier,
            period: band.samples(1.0, axis),
            unit: match source {
                Source::Point => band.dominant_hz,
                Source::Line => band.dominant_hz.sqrt(),
            },
        }
    }

    /// What makes a tilted trace's size the same whatever dominant frequency was measured.
    pub(super) fn unit(&self) -> f64 {
        self.unit
    }

    pub(super) fn apply(&self, trace: &[f32]) -> Vec<f32> {
        let mut faded = trace.to_vec();
        fade_out(&mut faded, self.period);
        self.fourier.filter(&faded, |bin| self.gains[bin].into())
    }

    pub(super) fn undo(&self, trace: &[f32]) -> Vec<f32> {
        self.fourier.filter(trace, |bin| {
            (self.gains[bin] / (self.gains[bin].powi(2) + FLOOR.powi(2))).into()
        })
    }
}
