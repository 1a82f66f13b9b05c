//! A prediction's gain by least squares, with its error by the same measure on delayed copies.

use crate::envelope::long_dot as dot;
use crate::root::sqrt;

/// The decoys' delays, in dominant periods: the first, the step, and their number. The step is no
/// simple part of a period, so that they meet every phase.
const DELAYS: (f32, f32, usize) = (1.5, 0.37, 24);

/// Sums over a weighted prediction. Its gain is the overlap over the energy.
///
/// Those of several traces add up. Their decoys then show how far the traces repeat each other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Overlaps {
    energy: f32,
    overlap: f32,
    decoys: [f32; DELAYS.2],
}

impl Overlaps {
    /// How many sums it holds.
    pub const LEN: usize = 2 + DELAYS.2;

    /// Of a `part` of a prediction, which begins at the sample `start` of `data`. Both are weighted.
    /// Decoys that pass the trace's end go on from its beginning.
    pub fn of(data: &[f32], part: &[f32], start: usize, period_samples: f32) -> Self {
        let overlap = |delay: usize| {
            let first = start.saturating_add(delay) % data.len().max(1);
            let late = data.get(first..).unwrap_or_default();
            dot(late, part) + dot(data, part.get(late.len()..).unwrap_or_default())
        };
        let delay = |decoy: usize| ((DELAYS.0 + DELAYS.1 * decoy as f32) * period_samples) as usize;
        Self {
            energy: dot(part, part),
            overlap: overlap(0),
            decoys: core::array::from_fn(|decoy| overlap(delay(decoy))),
        }
    }

    /// Adds `other` with this `weight`.
    pub fn add(&mut self, weight: f32, other: &Self) {
        self.energy += weight * other.energy;
        self.overlap += weight * other.overlap;
        (self.decoys.iter_mut().zip(other.decoys)).for_each(|(sum, own)| *sum += weight * own);
    }

    /// All its sums, for storing.
    pub fn to_array(&self) -> [f32; Self::LEN] {
        let mut sums = [self.energy; Self::LEN];
        sums[1] = self.overlap;
        sums[2..].copy_from_slice(&self.decoys);
        sums
    }

    /// The inverse of [`to_array`](Self::to_array).
    pub fn from_array([energy, overlap, decoys @ ..]: [f32; Self::LEN]) -> Self {
        Self {
            energy,
            overlap,
            decoys,
        }
    }

    /// Of the prediction.
    pub fn energy(&self) -> f32 {
        self.energy
    }

    /// Of the prediction with the data.
    pub fn overlap(&self) -> f32 {
        self.overlap
    }

    /// The standard error of the overlap.
    pub fn error(&self) -> f32 {
        sqrt(dot(&self.decoys, &self.decoys) / DELAYS.2 as f32)
    }
}
