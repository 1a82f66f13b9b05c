//! One step of Levenberg and Marquardt's damped descent, and the linear algebra under it.

use crate::envelope::{self, dot, long_dot};
use crate::root::sqrt;

/// The step of the finite differences, well above single precision's rounding.
pub(super) const NUDGE: f32 = 0.02;
/// No unknown moves further in one step: the prediction goes as the square of the gain or faster.
const LARGEST_STEP: f32 = 0.7;

/// The normal equations: half the cost's curvature, of which the lower triangle is read, and half
/// its gradient with the sign reversed.
pub(super) struct Normal<const N: usize> {
    pub(super) curvature: [[f32; N]; N],
    pub(super) descent: [f32; N],
}

impl<const N: usize> Normal<N> {
    pub(super) const ZERO: Self = Self {
        curvature: [[0.0; N]; N],
        descent: [0.0; N],
    };

    /// Adds one trace, `weight` times. Its Jacobian has a column for each unknown, in order.
    pub(super) fn add<'a>(
        &mut self,
        weight: f32,
        jacobian: impl Iterator<Item = &'a [f32]> + Clone,
        residual: &[f32],
    ) {
        let rows = self.curvature.iter_mut().zip(&mut self.descent);
        for (row, ((entries, descent), column)) in rows.zip(jacobian.clone()).enumerate() {
            *descent += weight * long_dot(column, residual);
            for (entry, other) in entries.iter_mut().zip(jacobian.clone()).take(row + 1) {
                *entry += weight * long_dot(column, other);
            }
        }
    }

    /// Keeps `unknown` where it is, so that the others' step is right for that.
    pub(super) fn hold(&mut self, unknown: usize) {
        let rows = self.curvature.iter_mut().zip(&mut self.descent);
        for (row, (entries, descent)) in rows.enumerate() {
            for (column, entry) in entries.iter_mut().enumerate() {
                if row != column && (row == unknown || column == unknown) {
                    *entry = 0.0;
                }
            }
            if row == unknown {
                *descent = 0.0;
            }
        }
    }

    /// One column of the curvature's inverse.
    pub(super) fn covariance(&self, unknown: usize) -> [f32; N] {
        let unit = core::array::from_fn(|at| f32::from(at == unknown));
        solve(&self.curvature, 1e-9, &unit)
    }

    /// The better of `held` and where a step leads, with `damping` adapted for the next.
    ///
    /// `moved` gives the cost and the point that lie a step away from `held`.
    pub(super) fn step<P: Copy>(
        &self,
        held: (f32, P),
        damping: &mut f32,
        mut moved: impl FnMut(&[f32; N]) -> (f32, P),
    ) -> (f32, P) {
        for _ in 0..4 {
            let step = solve(&self.curvature, *damping, &self.descent);
            let length = (LARGEST_STEP / envelope::peak(&step)).min(1.0);
            let mut best = held;
            // Reweighting overstates the curvature, so a step that pays is tried twice as long.
            for length in [length, 2.0 * length] {
                best = better(best, moved(&step.map(|change| length * change)));
                if best.0 >= held.0 {
                    break;
                }
            }
            if best.0 < held.0 {
                *damping /= 3.0;
                return best;
            }
            *damping *= 8.0;
        }
        held
    }
}

/// A cost that is NaN is never the better.
pub(super) fn better<P>(held: (f32, P), tried: (f32, P)) -> (f32, P) {
    if tried.0 < held.0 { tried } else { held }
}

/// Solves by Cholesky's factors, from the lower triangle. A singular matrix gives NaN.
pub(crate) fn solve<const N: usize>(
    matrix: &[[f32; N]; N],
    damping: f32,
    right: &[f32; N],
) -> [f32; N] {
    let (mut lower, mut x) = (*matrix, *right);
    for row in 0..N {
        for column in 0..row {
            let known = dot(&lower[row][..column], &lower[column]);
            lower[row][column] = (lower[row][column] - known) / lower[column][column];
        }
        let known = dot(&lower[row][..row], &lower[row]);
        lower[row][row] = sqrt(lower[row][row] + damping - known);
        x[row] = (x[row] - dot(&lower[row][..row], &x)) / lower[row][row];
    }
    for row in (0..N).rev() {
        let known: f32 = (row + 1..N).map(|at| lower[at][row] * x[at]).sum();
        x[row] = (x[row] - known) / lower[row][row];
    }
    x
}
