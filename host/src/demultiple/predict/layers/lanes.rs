//! Complex 2×2 matrices at sixteen frequencies at once, laid out so that they vectorise.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use num_complex::{Complex32, Complex64};

use crate::model::matrix::Matrix;
use crate::signal::fourier::narrow;

pub(super) const LANES: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Lanes {
    re: [f32; LANES],
    im: [f32; LANES],
}

impl Lanes {
    #[inline(always)]
    pub(super) fn from_fn(mut value: impl FnMut(usize) -> Complex32) -> Self {
        let mut lanes = Self::default();
        for lane in 0..LANES {
            let value = value(lane);
            (lanes.re[lane], lanes.im[lane]) = (value.re, value.im);
        }
        lanes
    }

    #[inline(always)]
    pub(super) fn splat(value: Complex64) -> Self {
        let value = narrow(value);
        Self {
            re: [value.re; LANES],
            im: [value.im; LANES],
        }
    }

    #[inline(always)]
    pub(super) fn at(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.at(lane).$method(other.at(lane)))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul);

/// Rows leave and columns arrive, P before S.
#[derive(Clone, Copy, Default)]
pub(super) struct Block(pub(super) [[Lanes; 2]; 2]);

impl Block {
    #[inline(always)]
    pub(super) fn splat(matrix: &Matrix) -> Self {
        Self(from_fn(|row| {
            from_fn(|column| Lanes::splat(matrix.0[row][column]))
        }))
    }

    #[inline(always)]
    pub(super) fn times_column(&self, [p, s]: [Lanes; 2]) -> [Lanes; 2] {
        let [[a, b], [c, d]] = self.0;
        [a * p + b * s, c * p + d * s]
    }

    #[inline(always)]
    pub(super) fn times(&self, other: &Self) -> Self {
        let [[a, b], [c, d]] = other.0;
        let ([a, c], [b, d]) = (self.times_column([a, c]), self.times_column([b, d]));
        Self([[a, b], [c, d]])
    }

    #[inline(always)]
    pub(super) fn plus(&self, other: &Self) -> Self {
        let ([[a, b], [c, d]], [[e, f], [g, h]]) = (self.0, other.0);
        Self([[a + e, b + f], [c + g, d + h]])
    }

    /// diag(`phase`) · self · diag(`phase`): down through a layer and up again.
    #[inline(always)]
    pub(super) fn between(&self, [p, s]: [Lanes; 2]) -> Self {
        let ([[a, b], [c, d]], mixed) = (self.0, p * s);
        Self([[a * (p * p), b * mixed], [c * mixed, d * (s * s)]])
    }

    /// self · (I − `roof` · self)⁻¹: this response with every bounce off a roof above it.
    #[inline(always)]
    pub(super) fn under(&self, roof: &Self) -> Self {
        let ([[a, b], [c, d]], one) = (roof.times(self).0, Lanes::splat(Complex64::ONE));
        let determinant = (one - a) * (one - d) - b * c;
        let scale = Lanes::from_fn(|lane| {
            determinant.at(lane).conj() * determinant.at(lane).norm_sqr().recip()
        });
        self.times(&Self([
            [(one - d) * scale, b * scale],
            [c * scale, (one - a) * scale],
        ]))
    }
}
