//! Fourier transforms of many short blocks at once, one block in each lane.
//!
//! A real block of 2H samples is taken as a polynomial modulo s^H − i, so its second half is the
//! imaginary part of its first. Halving the modulus again and again, s^2h − w² into s^h − w and
//! s^h + w, evaluates it at H roots on the unit circle. Products of such spectra are convolutions
//! that wrap round after 2H samples with a change of sign. The roots' order does not matter.

use core::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use crate::bounds::{Bounds, Checked, checked};
use crate::simd::complex::{self, Complex, unit};
use crate::simd::{Lanes, vectorised};

/// The most frequencies. Longer blocks would leave the first-level cache.
pub(super) const MAX_BINS: usize = 256;

/// w for each split, as a binary tree: the root is 1, and n has the children 2n and 2n + 1.
static TWIDDLES: [[f32; 2]; MAX_BINS] = {
    let mut angles = [FRAC_PI_4; MAX_BINS];
    let mut twiddles = [[0.0; 2]; MAX_BINS];
    let mut node = 1;
    while node < MAX_BINS {
        if node > 1 {
            angles[node] = angles[node / 2] / 2.0 + (node % 2) as f64 * FRAC_PI_2;
        }
        twiddles[node] = unit(angles[node]);
        node += 1;
    }
    twiddles
};

#[inline(always)]
fn twiddle<L: Lanes>(lanes: L, node: usize) -> Checked<Complex<L>> {
    let [re, im] = *TWIDDLES.at(node)?;
    Ok([lanes.splat(re), lanes.splat(im)])
}

/// a + w·b and a − w·b
#[inline(always)]
fn split<L: Lanes>(lanes: L, a: Complex<L>, b: Complex<L>, w: Complex<L>) -> [Complex<L>; 2] {
    let product = complex::mul(lanes, b, w);
    [
        complex::add(lanes, a, product),
        complex::sub(lanes, a, product),
    ]
}

/// [`split`] of real numbers.
#[inline(always)]
fn split_real<L: Lanes>(lanes: L, a: L::Vector, b: L::Vector, w: Complex<L>) -> [Complex<L>; 2] {
    let imaginary = lanes.mul(b, w[1]);
    [
        [lanes.add_product(a, b, w[0]), imaginary],
        [
            lanes.sub_product(a, b, w[0]),
            lanes.sub(lanes.splat(0.0), imaginary),
        ],
    ]
}

/// Twice the inverse of [`split`].
#[inline(always)]
fn join<L: Lanes>(lanes: L, a: Complex<L>, b: Complex<L>, w: Complex<L>) -> [Complex<L>; 2] {
    let difference = complex::sub(lanes, a, b);
    [
        complex::add(lanes, a, b),
        complex::mul_conjugate(lanes, difference, w),
    ]
}

/// The spectrum of `samples` followed by zeros. `bins` is a power of two, and at least a third
/// longer.
#[inline(never)]
pub(super) fn forward<L: Lanes>(
    lanes: L,
    samples: &[L::Vector],
    bins: &mut [Complex<L>],
) -> Checked {
    vectorised!(lanes, {
        let mut nodes = first_levels(lanes, samples, bins)?;
        while nodes < bins.len() {
            two_levels::<L, true>(lanes, bins, nodes)?;
            nodes *= 4;
        }
        Ok(())
    })
}

/// Undoes [`forward`] in place, times the number of bins.
#[inline(never)]
pub(super) fn inverse<L: Lanes>(lanes: L, bins: &mut [Complex<L>]) -> Checked {
    vectorised!(lanes, {
        let mut nodes = bins.len() / 4;
        while nodes > 0 {
            two_levels::<L, false>(lanes, bins, nodes)?;
            nodes /= 4;
        }
        if bins.len().trailing_zeros() % 2 == 1 {
            let (low, high) = bins.split_at_mut(bins.len() / 2);
            let w = twiddle(lanes, 1)?;
            for (a, b) in low.iter_mut().zip(high) {
                [*a, *b] = join(lanes, *a, *b, w);
            }
        }
        Ok(())
    })
}

/// Fills `bins` by the root's split, and by the next level if that leaves an even number. Real
/// samples and zeros make them cheap. Returns the number of nodes in the level that comes next.
#[inline(always)]
fn first_levels<L: Lanes>(
    lanes: L,
    samples: &[L::Vector],
    bins: &mut [Complex<L>],
) -> Checked<usize> {
    let (zero, w) = (lanes.splat(0.0), twiddle(lanes, 1)?);
    let (half, is_odd) = (bins.len() / 2, bins.len().trailing_zeros() % 2 == 1);
    let (low, high) = bins.split_at_mut(half);
    let sample = |k: usize| samples.get(k).unwrap_or(&zero);
    if is_odd {
        for (k, (a, b)) in low.iter_mut().zip(high).enumerate() {
            [*a, *b] = split_real(lanes, *sample(k), *sample(k + half), w);
        }
        return Ok(2);
    }
    let (left, right, quarter) = (twiddle(lanes, 2)?, twiddle(lanes, 3)?, half / 2);
    let ((a, b), (c, d)) = (low.cut_mut(quarter)?, high.cut_mut(quarter)?);
    let (b, d) = (b.at_mut(..quarter)?, d.at_mut(..quarter)?);
    for k in 0..quarter {
        let [p, r] = split_real(lanes, *sample(k), *sample(k + half), w);
        let q = [*sample(k + quarter), zero];
        [a[k], b[k]] = split(lanes, p, q, left);
        [c[k], d[k]] = split(lanes, r, q, right);
    }
    Ok(4)
}

/// The level of the tree that has `nodes` nodes and the level below it, in one trip to memory.
#[inline(always)]
fn two_levels<L: Lanes, const FORWARD: bool>(
    lanes: L,
    mut bins: &mut [Complex<L>],
    nodes: usize,
) -> Checked {
    let quarter = checked(bins.len().checked_div(nodes))? / 4;
    for node in nodes..2 * nodes {
        let w = twiddle(lanes, node)?;
        let (left, right) = (twiddle(lanes, 2 * node)?, twiddle(lanes, 2 * node + 1)?);
        let (a, b, c, d);
        (a, bins) = bins.cut_mut(quarter)?;
        (b, bins) = bins.cut_mut(quarter)?;
        (c, bins) = bins.cut_mut(quarter)?;
        (d, bins) = bins.cut_mut(quarter)?;
        for k in 0..quarter {
            if FORWARD {
                let ([p, r], [q, s]) = (split(lanes, a[k], c[k], w), split(lanes, b[k], d[k], w));
                [a[k], b[k]] = split(lanes, p, q, left);
                [c[k], d[k]] = split(lanes, r, s, right);
            } else {
                let [p, q] = join(lanes, a[k], b[k], left);
                let [r, s] = join(lanes, c[k], d[k], right);
                [a[k], c[k]] = join(lanes, p, r, w);
                [b[k], d[k]] = join(lanes, q, s, w);
            }
        }
    }
    Ok(())
}
