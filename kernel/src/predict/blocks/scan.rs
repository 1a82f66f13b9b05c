//! The triple sum at fixed lags, over vectors of independent problems.
//!
//! It runs on the samples within blocks, and on the spectra of whole blocks. Of the two deep
//! factors take the later, at k, and let d be the lag from y to the earlier. The product lands at
//! k + d, and for each d the earlier pairs are one running sum. As d ≤ k, that is a quarter of the
//! square when the output is cut at the input's length.

use crate::bounds::{Bounds, Checked};
use crate::simd::Lanes;
use crate::simd::complex::{self, Complex};

/// The numbers that a scan runs over.
pub(super) trait Numbers<L: Lanes> {
    type Value: Copy;
    fn add(lanes: L, a: Self::Value, b: Self::Value) -> Self::Value;
    /// A deep factor times a shallow one, which enters reversed in time.
    fn pair(lanes: L, deep: Self::Value, shallow: Self::Value) -> Self::Value;
    /// sum + a·b
    fn add_product(lanes: L, sum: Self::Value, a: Self::Value, b: Self::Value) -> Self::Value;
}

pub(super) struct Samples;

impl<L: Lanes> Numbers<L> for Samples {
    type Value = L::Vector;
    #[inline(always)]
    fn add(lanes: L, a: L::Vector, b: L::Vector) -> L::Vector {
        lanes.add(a, b)
    }
    #[inline(always)]
    fn pair(lanes: L, deep: L::Vector, shallow: L::Vector) -> L::Vector {
        lanes.mul(deep, shallow)
    }
    #[inline(always)]
    fn add_product(lanes: L, sum: L::Vector, a: L::Vector, b: L::Vector) -> L::Vector {
        lanes.add_product(sum, a, b)
    }
}

pub(super) struct Spectra;

impl<L: Lanes> Numbers<L> for Spectra {
    type Value = Complex<L>;
    #[inline(always)]
    fn add(lanes: L, a: Complex<L>, b: Complex<L>) -> Complex<L> {
        complex::add(lanes, a, b)
    }
    #[inline(always)]
    fn pair(lanes: L, deep: Complex<L>, shallow: Complex<L>) -> Complex<L> {
        complex::mul_conjugate(lanes, deep, shallow)
    }
    #[inline(always)]
    fn add_product(lanes: L, sum: Complex<L>, a: Complex<L>, b: Complex<L>) -> Complex<L> {
        complex::add_product(lanes, sum, a, b)
    }
}

/// Adds the products whose earlier deep factor lies `lag` after y, and returns the sums of the
/// pairs x·y and z·y at that lag. With `SYMMETRIC`, z is x and is not read.
#[inline(always)]
pub(super) fn at_lag<L: Lanes, N: Numbers<L>, const SYMMETRIC: bool>(
    lanes: L,
    lag: usize,
    [x, y, z]: [&[N::Value]; 3],
    out: &mut [N::Value],
    zero: N::Value,
) -> Checked<[N::Value; 2]> {
    let out = out.at_mut(2 * lag..)?;
    let len = out.len().min(x.len() - lag);
    let (x, y, out) = (x.span(lag, len)?, y.at(..len)?, &mut out[..len]);
    let z = if SYMMETRIC { x } else { z.span(lag, len)? };
    let (mut xy, mut zy) = (zero, zero);
    for k in 0..len {
        let with_this = N::add(lanes, xy, N::pair(lanes, x[k], y[k]));
        if SYMMETRIC {
            out[k] = N::add_product(lanes, out[k], x[k], N::add(lanes, xy, with_this));
        } else {
            let sum = N::add_product(lanes, out[k], z[k], with_this);
            out[k] = N::add_product(lanes, sum, x[k], zy);
            zy = N::add(lanes, zy, N::pair(lanes, z[k], y[k]));
        }
        xy = with_this;
    }
    Ok([xy, zy])
}
