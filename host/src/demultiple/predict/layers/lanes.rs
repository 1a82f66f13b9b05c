//! Complex numbers in single precision at sixteen frequencies at once, laid out so that they vectorise.

use std::ops::{Add, Mul, Neg, Sub};

use num_complex::{Complex32, Complex64};

use crate::model::matrix::Entry;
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

impl Neg for Lanes {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|lane| -self.at(lane))
    }
}

impl Entry for Lanes {
    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self::from_fn(|lane| self.at(lane).conj() * self.at(lane).norm_sqr().recip())
    }

    #[inline(always)]
    fn complement(self) -> Self {
        Self::from_fn(|lane| 1.0 - self.at(lane))
    }
}
