//! Values between samples.

use std::iter::Sum;
use std::ops::Mul;

/// Six points keep the error near 0.1% at eight samples a cycle.
const POINTS: usize = 6;

/// The Lagrange weights of the samples around one position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stencil {
    first: usize,
    count: usize,
    weights: [f64; POINTS],
}

impl Stencil {
    /// For `x` among strictly rising `nodes`; `None` outside them.
    pub(crate) fn among(nodes: &[f64], x: f64) -> Option<Self> {
        let inside = (*nodes.first()?..=*nodes.last()?).contains(&x);
        let above = nodes.partition_point(|&node| node <= x);
        inside.then(|| Self::around(above, nodes.len(), |index| nodes[index], x))
    }

    /// For a `position` in samples on an axis of `samples`; `None` outside it.
    pub(crate) fn uniform(samples: usize, position: f64) -> Option<Self> {
        let inside = (0.0..=samples as f64 - 1.0).contains(&position);
        inside.then(|| Self::around(position as usize + 1, samples, |at| at as f64, position))
    }

    fn around(above: usize, nodes: usize, node: impl Fn(usize) -> f64, x: f64) -> Self {
        let count = POINTS.min(nodes);
        let first = above.saturating_sub(POINTS / 2).min(nodes - count);
        let mut weights = [0.0; POINTS];
        for (own, weight) in (first..first + count).zip(&mut weights) {
            let others = (first..first + count).filter(|&other| other != own);
            let (above, below) = others.fold((1.0, 1.0), |(above, below), other| {
                (above * (x - node(other)), below * (node(own) - node(other)))
            });
            *weight = above / below;
        }
        Self {
            first,
            count,
            weights,
        }
    }

    /// The interpolated value, given each sample's by its index.
    pub(crate) fn apply<T: Mul<f64, Output = T> + Sum>(&self, sample: impl Fn(usize) -> T) -> T {
        let weights = (self.first..).zip(&self.weights[..self.count]);
        weights.map(|(at, &weight)| sample(at) * weight).sum()
    }
}

/// Linear interpolation at a `position` in samples, holding the end values beyond the ends.
pub(crate) fn linear(values: &[f64], position: f64) -> f64 {
    let last = values.len() - 1;
    let position = position.clamp(0.0, last as f64);
    let below = position as usize;
    values[below] + position.fract() * (values[last.min(below + 1)] - values[below])
}

/// Shares a spike between the two samples around `position`, which keeps its sum and its centre.
pub(crate) fn spread(trace: &mut [f32], position: f64, amplitude: f64) {
    let shares = [1.0 - position.fract(), position.fract()];
    for (sample, share) in trace.iter_mut().skip(position as usize).zip(shares) {
        *sample += (share * amplitude) as f32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quintic_is_exact_between_uneven_nodes_and_at_their_ends() {
        let nodes = [-1.0, -0.7, 0.0, 0.1, 0.5, 1.1, 1.2, 2.0];
        let quintic = |x: f64| x.powi(5) - 2.0 * x * x + 0.3;
        for x in [-1.0, -0.9, 0.05, 0.8, 1.9, 2.0] {
            let stencil = Stencil::among(&nodes, x).unwrap();
            assert!((stencil.apply(|at| quintic(nodes[at])) - quintic(x)).abs() < 1e-12);
        }
        assert!(Stencil::among(&nodes, 2.01).is_none());
    }
}
