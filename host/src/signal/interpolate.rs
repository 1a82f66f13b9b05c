//! Values between samples.

use std::f64::consts::PI;
use std::iter::Sum;
use std::ops::{Mul, Range};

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

/// The trace between its samples, by Catmull-Rom interpolation; zero outside it.
#[inline]
pub(crate) fn sample_at(trace: &[f32], position: f64) -> f32 {
    // Shifted, so that a cast rounds down: `floor` is a library call on plain x86-64.
    let shifted = (position + 2.0) as i32;
    if position <= -2.0 || shifted == i32::MAX {
        return 0.0;
    }
    let (first, fraction) = (
        (shifted as usize).wrapping_sub(3),
        (position + 2.0 - f64::from(shifted)) as f32,
    );
    let [a, b, c, d] = match trace.get(first..).and_then(<[f32]>::first_chunk) {
        Some(&inside) => inside,
        None => [0, 1, 2, 3].map(|step| *trace.get(first.wrapping_add(step)).unwrap_or(&0.0)),
    };
    let weights = cubic_weights(fraction);
    (weights[0] * a + weights[1] * b) + (weights[2] * c + weights[3] * d)
}

/// Catmull-Rom's weights on four samples, for a place this `fraction` past the second.
#[inline]
pub(crate) fn cubic_weights(fraction: f32) -> [f32; 4] {
    const POWERS: [[f32; 4]; 4] = [
        [-0.5, 1.5, -1.5, 0.5],
        [1.0, -2.5, 2.0, -0.5],
        [-0.5, 0.0, 0.5, 0.0],
        [0.0, 1.0, 0.0, 0.0],
    ];
    let [cubic, square, linear, constant] = POWERS;
    std::array::from_fn(|at| {
        ((cubic[at] * fraction + square[at]) * fraction + linear[at]) * fraction + constant[at]
    })
}

/// The broken line through (`xs`, `ys`) at `x`, carried on straight past its ends. `xs` rise, and
/// there are at least two.
pub(crate) fn along_line(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let after = xs.partition_point(|&knot| knot < x).clamp(1, xs.len() - 1);
    let share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
    ys[after - 1] + share * (ys[after] - ys[after - 1])
}

/// The value at `place` on the broken line through `knots`, which is level beyond its ends.
pub(crate) fn between<T>(knots: &[(f64, T)], place: f64, value: impl Fn(&T) -> f64) -> f64 {
    let next = knots.partition_point(|knot| knot.0 < place);
    let (before, after) = (
        &knots[next.saturating_sub(1)],
        &knots[next.min(knots.len() - 1)],
    );
    let way = if after.0 > before.0 {
        (place - before.0) / (after.0 - before.0)
    } else {
        0.0
    };
    (1.0 - way) * value(&before.1) + way * value(&after.1)
}

/// The trace between its samples, by Lanczos's eight-point sinc; zero outside it. Unlike
/// [`sample_at`], it is true to 1% up to half the Nyquist frequency.
pub(crate) fn sinc_at(trace: &[f32], position: f64) -> f32 {
    const REACH: f64 = 4.0;
    let (first, last) = ((position - REACH).ceil(), (position + REACH).floor());
    let taps = (first as usize..trace.len().min((last + 1.0) as usize)).map(|at| {
        let angle = (PI * (position - at as f64)) as f32;
        match angle.abs() < 1e-4 {
            true => trace[at],
            false => trace[at] * angle.sin() * (angle / 4.0).sin() * 4.0 / (angle * angle),
        }
    });
    taps.sum()
}

/// sinc(`lag`) under Kaiser's window of this `shape`, which ends `reach` to either side.
pub(crate) fn kaiser_sinc(lag: f64, reach: f64, shape: f64) -> f64 {
    let bessel_i0 = |x: f64| {
        let terms = (1..30).scan(1.0, |term, k| {
            *term *= (0.5 * x / f64::from(k)).powi(2);
            Some(*term)
        });
        1.0 + terms.sum::<f64>()
    };
    let sinc = if lag == 0.0 {
        1.0
    } else {
        (PI * lag).sin() / (PI * lag)
    };
    sinc * bessel_i0(shape * (1.0 - (lag / reach).powi(2)).max(0.0).sqrt()) / bessel_i0(shape)
}

/// The place, within two steps of the middle, and the height of the top of the parabola through
/// three values a step apart.
pub(crate) fn crest([before, middle, after]: [f64; 3]) -> (f64, f64) {
    let bend = 2.0 * middle - before - after;
    if bend <= 0.0 {
        return (0.0, middle);
    }
    let place = (0.5 * (after - before) / bend).clamp(-2.0, 2.0);
    (place, middle + 0.25 * (after - before) * place)
}

/// The [`crest`] within a step of the highest of these `indices`, whose neighbours have values too.
pub(crate) fn summit(indices: Range<usize>, value: impl Fn(usize) -> f64) -> Option<(f64, f64)> {
    let best = super::highest(indices, &value)?;
    let (shift, height) = crest([best - 1, best, best + 1].map(value));
    Some((best as f64 + shift.clamp(-1.0, 1.0), height))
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
