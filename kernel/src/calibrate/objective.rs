//! What every fit minimises: the mean logarithm of a residual's power, period by period.
//!
//! It is the likelihood of noise whose size changes freely along the trace, as primaries' does. It
//! rewards emptying the stretches between the primaries, and gains little from wearing one down.

use crate::bounds::Bounds;
use crate::envelope::{self, EMPTY};
use crate::root::sqrt;

/// The data's trend, against which a residual is measured.
#[derive(Clone, Copy)]
pub(crate) struct Objective<'a> {
    cell: usize,
    factors: &'a [f32],
}

impl<'a> Objective<'a> {
    /// `None` if the data are silent. `factors` holds a value for each cell.
    pub(crate) fn new(
        data: &[f32],
        samples: usize,
        cell: usize,
        factors: &'a mut [f32],
    ) -> Option<Self> {
        envelope::balance(data, samples, cell, factors).then_some(Self { cell, factors })
    }

    /// What brings each cell of the data to a mean square near 1.
    pub(super) fn factors(&self) -> &'a [f32] {
        self.factors
    }

    pub(crate) fn cost(&self, residual: &[f32]) -> f32 {
        let (mut total, mut earlier) = (0.0, 0.0);
        for (cell, factor) in residual.pieces(self.cell).zip(self.factors) {
            let power = self.power(cell, *factor);
            total += libm::logf(EMPTY + earlier + power);
            earlier = power;
        }
        total / self.factors.len() as f32
    }

    /// The square roots of the weights under which least squares has the gradient of the cost.
    pub(crate) fn weights(&self, residual: &[f32], roots: &mut [f32]) {
        let share = 1.0 / (2 * self.cell * self.factors.len()) as f32;
        let cells = residual.pieces(self.cell).zip(self.factors);
        let mut powers = cells.map(|(cell, factor)| self.power(cell, *factor));
        let (mut earlier, mut here) = (0.0, powers.next().unwrap_or(0.0));
        for (roots, factor) in roots.pieces_mut(self.cell).zip(self.factors) {
            let later = powers.next();
            let slope = 1.0 / (EMPTY + earlier + here)
                + later.map_or(0.0, |later| 1.0 / (EMPTY + here + later));
            roots.fill(factor * sqrt(share * slope));
            (earlier, here) = (here, later.unwrap_or(0.0));
        }
    }

    /// A cell's part of the mean square over a period.
    fn power(&self, cell: &[f32], factor: f32) -> f32 {
        cell.iter()
            .map(|x| (x * factor) * (x * factor))
            .sum::<f32>()
            / (2 * self.cell) as f32
    }
}
