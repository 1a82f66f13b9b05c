//! What the gathers on either side of a CMP gather lend to its calibration and its test.
//!
//! They see nearly the same earth through other noise. Shots lend nothing: each has its own source.

use interbed_kernel::Panels;

use super::plane_waves::PlaneWaves;
use super::planes;
use crate::TauP;
use crate::signal::{scaled, sinc_at};

/// The plane waves that each lends: this many, up to this sine of the angle at the receivers, to
/// which `pp` alone predicts most of the multiples.
const PLANE_WAVES: usize = 3;
const MAX_SINE: f64 = 0.2;

/// For each neighbour, its `pp` traces from the vertical on, with this gather's time axis and size.
pub(super) struct Neighbours(Vec<Vec<Vec<f32>>>);

impl Neighbours {
    /// Each gather comes with its panels, free of surface multiples.
    pub(super) fn of<'a>(
        (waves, panels): (&PlaneWaves, &Panels<TauP>),
        others: impl Iterator<Item = (&'a PlaneWaves, &'a Panels<TauP>)>,
    ) -> Self {
        let axis = planes::pp(panels).traces();
        let own_size = size(axis.trace(0), waves);
        let lent = |(their_waves, panels): (&PlaneWaves, &Panels<TauP>)| {
            let theirs = planes::pp(panels).traces();
            let resampled = |&index: &usize| -> Vec<f32> {
                let place = |at| (axis.time_s(at) - theirs.delay_s()) / theirs.dt_s();
                (0..axis.samples())
                    .map(|at| sinc_at(theirs.trace(index), place(at)))
                    .collect()
            };
            let indices = their_waves.up_to(MAX_SINE, PLANE_WAVES);
            let traces: Vec<Vec<f32>> = indices.iter().map(resampled).collect();
            let gain = own_size / size(traces.first()?, waves);
            (gain.is_normal()).then(|| traces.iter().map(|trace| scaled(trace, gain)).collect())
        };
        Self(others.filter_map(lent).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn vertical(&self) -> impl Iterator<Item = &[f32]> {
        self.0.iter().map(|traces| &traces[0][..])
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &[f32]> {
        self.0.iter().flatten().map(Vec::as_slice)
    }
}

/// The size of the strongest reflections, which noise changes far less than it does the energy.
fn size(trace: &[f32], waves: &PlaneWaves) -> f64 {
    let tilted = waves.tilt.apply(trace);
    (tilted.iter().map(|&x| f64::from(x).powi(4)).sum::<f64>()).powf(0.25)
}
