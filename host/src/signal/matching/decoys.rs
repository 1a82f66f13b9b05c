//! A prediction's gain by weighted least squares, with its error by the same measure on delayed copies.

use crate::signal::{dot, local_power, multiplied, quantile};

/// The decoys' delays, in dominant periods: the first, the step, and their number. The step is no
/// simple part of a period, so that they meet every phase.
const DELAYS: (f64, f64, usize) = (1.5, 0.37, 24);
/// A sample's weight is one over the power within this many periods: a wavelet with its tails.
const WEIGHT_PERIODS: f64 = 1.5;

/// Weighted sums over a prediction. Its gain is `overlap` / `energy`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Overlaps {
    pub(crate) energy: f64,
    /// With the data.
    pub(crate) overlap: f64,
    decoys: [f64; DELAYS.2],
}

impl Overlaps {
    /// The two traces, each times the root of the weights. `period` is in samples.
    pub(crate) fn weighted(traces: [&[f32]; 2], period: f64) -> [Vec<f32>; 2] {
        let radius = (WEIGHT_PERIODS * period) as usize;
        let [of_data, of_predicted] = traces.map(|trace| local_power(trace, radius));
        let silence = 1e-7 * quantile(of_data.iter().copied(), 1.0) + 1e-30;
        let powers = of_data.iter().zip(of_predicted);
        let roots = Vec::from_iter(powers.map(|(a, b)| (a + b + silence).sqrt().recip() as f32));
        traces.map(|trace| multiplied(trace, &roots))
    }

    /// Of a `part` of a weighted prediction. `data(delay)` is the data from so many samples later.
    pub(crate) fn of<'a>(
        predicted: &[f32],
        part: &[f32],
        data: impl Fn(usize) -> &'a [f32],
        period: f64,
    ) -> Self {
        let delay = |decoy: usize| ((DELAYS.0 + DELAYS.1 * decoy as f64) * period) as usize;
        Self {
            energy: dot(predicted, part).into(),
            overlap: dot(data(0), part).into(),
            decoys: std::array::from_fn(|decoy| dot(data(delay(decoy)), part).into()),
        }
    }

    pub(crate) fn sum<'a>(terms: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        terms.fold(Self::default(), |sum, (term, weight)| Self {
            energy: sum.energy + weight * term.energy,
            overlap: sum.overlap + weight * term.overlap,
            decoys: std::array::from_fn(|at| sum.decoys[at] + weight * term.decoys[at]),
        })
    }

    /// The standard error of `overlap`.
    pub(crate) fn error(&self) -> f64 {
        (self.decoys.iter().map(|x| x * x).sum::<f64>() / DELAYS.2 as f64).sqrt()
    }
}
