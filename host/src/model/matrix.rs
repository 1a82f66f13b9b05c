//! Complex 2×2 matrices over the modes P and S: rows leave, columns arrive.

use std::ops::{Add, Mul, Neg, Sub};

use num_complex::Complex64;

/// One complex number for P and one for S.
pub(crate) type Pair = [Complex64; 2];

/// The factors that leave both modes as they are.
pub(crate) const UNIT: Pair = [Complex64::ONE; 2];

pub(crate) fn dot(a: Pair, b: Pair) -> Complex64 {
    a[0] * b[0] + a[1] * b[1]
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Matrix(pub(crate) [Pair; 2]);

impl Matrix {
    pub(crate) const ZERO: Self = Self([[Complex64::ZERO; 2]; 2]);
    pub(crate) const IDENTITY: Self = Self::diagonal(UNIT);

    pub(crate) const fn diagonal([p, s]: Pair) -> Self {
        Self([[p, Complex64::ZERO], [Complex64::ZERO, s]])
    }

    #[inline]
    pub(crate) fn from_fn(entry: impl Fn(usize, usize) -> Complex64) -> Self {
        Self([[entry(0, 0), entry(0, 1)], [entry(1, 0), entry(1, 1)]])
    }

    #[inline]
    pub(crate) fn outer(column: Pair, row: Pair) -> Self {
        Self::from_fn(|i, j| column[i] * row[j])
    }

    pub(crate) fn column(&self, index: usize) -> Pair {
        [self.0[0][index], self.0[1][index]]
    }

    #[inline]
    pub(crate) fn inverse(self) -> Self {
        let [[a, b], [c, d]] = self.0;
        let scale = (a * d - b * c).inv();
        Self([[d * scale, -b * scale], [-c * scale, a * scale]])
    }

    /// This reflection with all its reverberations under a `ceiling` that sends it back down.
    #[inline]
    pub(crate) fn ringing_under(self, ceiling: Self) -> Self {
        self * (Self::IDENTITY - ceiling * self).inverse()
    }

    /// diag(`left`) · self · diag(`right`).
    #[inline]
    pub(crate) fn between(self, left: Pair, right: Pair) -> Self {
        Self::from_fn(|i, j| left[i] * self.0[i][j] * right[j])
    }

    /// The sum of the entries' squared sizes.
    pub(crate) fn norm_sqr(&self) -> f64 {
        self.0.as_flattened().iter().map(Complex64::norm_sqr).sum()
    }
}

impl Add for Matrix {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|i, j| self.0[i][j] + other.0[i][j])
    }
}

impl Sub for Matrix {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|i, j| self.0[i][j] - other.0[i][j])
    }
}

impl Neg for Matrix {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::from_fn(|i, j| -self.0[i][j])
    }
}

impl Mul for Matrix {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|i, j| dot(self.0[i], other.column(j)))
    }
}

impl Mul<Pair> for Matrix {
    type Output = Pair;
    #[inline]
    fn mul(self, column: Pair) -> Pair {
        [dot(self.0[0], column), dot(self.0[1], column)]
    }
}

impl Mul<f64> for Matrix {
    type Output = Self;
    #[inline]
    fn mul(self, scale: f64) -> Self {
        Self::from_fn(|i, j| self.0[i][j] * scale)
    }
}
