use interbed_kernel::Medium;
use nalgebra::{DMatrix, DVector};

use crate::{Error, Result};

/// Below this ratio of singular values, the rounding of `f32` samples swamps the answer.
const LEAST_SINGULAR_RATIO: f64 = 1e-6;

/// Linear estimates of relative changes, such as Δvp/vp.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// Of P velocity: ½(a_γ − a_ρ).
    pub vp: f64,
    /// Of S velocity: ½(a_μ − a_ρ). The acoustic inversion has none.
    pub vs: Option<f64>,
    /// Of density: a_ρ.
    pub rho: f64,
    /// The root-mean-square reflection coefficient that the fit leaves unexplained.
    pub misfit: f64,
}

impl Change {
    /// The relative change of the P modulus ρ·vp²: a_γ.
    pub fn p_modulus(&self) -> f64 {
        2.0 * self.vp + self.rho
    }

    /// The relative change of the shear modulus ρ·vs²: a_μ.
    pub fn shear_modulus(&self) -> Option<f64> {
        self.vs.map(|vs| 2.0 * vs + self.rho)
    }
}

/// The least-squares inverse of the linear equation at one set of angles.
///
/// With as many angles as parameters it is the exact solution of Zhang (2006).
#[derive(Clone, Debug)]
pub struct AngleFit {
    cosines: Vec<f64>,
    forward: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

impl AngleFit {
    /// The fit at these slownesses (s/m): two distinct angles or more, or three in a solid.
    pub fn new(medium: Medium, slownesses: &[f64]) -> Result<Self> {
        let vp = f64::from(medium.vp());
        let vs = medium.vs().map(f64::from);
        for &slowness in slownesses {
            medium.plane_wave(slowness as f32)?;
        }
        let parameters = if vs.is_some() { 3 } else { 2 };
        let too_few = || {
            Error::data(format!(
                "{parameters} parameters need {parameters} clearly different angles, which the {} \
                 slownesses in use do not give",
                slownesses.len()
            ))
        };
        if slownesses.len() < parameters {
            return Err(too_few());
        }

        let sine_squared = |row: usize| (slownesses[row] * vp).powi(2);
        let forward = DMatrix::from_fn(slownesses.len(), parameters, |row, column| {
            let tan_squared = sine_squared(row) / (1.0 - sine_squared(row));
            match column {
                0 => (1.0 + tan_squared) / 4.0,
                1 => (1.0 - tan_squared) / 4.0,
                _ => -2.0 * (slownesses[row] * vs.unwrap_or_default()).powi(2),
            }
        });
        let svd = forward.clone().svd(true, true);
        if svd.singular_values.min() < LEAST_SINGULAR_RATIO * svd.singular_values.max() {
            return Err(too_few());
        }
        let rows = 0..slownesses.len();
        Ok(Self {
            cosines: rows.map(|row| (1.0 - sine_squared(row)).sqrt()).collect(),
            inverse: svd.pseudo_inverse(0.0).map_err(Error::data)?,
            forward,
        })
    }

    /// The changes that explain one reflection coefficient for each slowness.
    ///
    /// # Panics
    /// If there are more or fewer coefficients than slownesses.
    pub fn solve(&self, coefficients: &[f64]) -> Change {
        let observed = DVector::from_column_slice(coefficients);
        let a = &self.inverse * &observed;
        let residual = &self.forward * &a - observed;
        Change {
            vp: (a[0] - a[1]) / 2.0,
            vs: a.get(2).map(|shear| (shear - a[1]) / 2.0),
            rho: a[1],
            misfit: residual.norm() / (coefficients.len() as f64).sqrt(),
        }
    }

    /// The error in Δvp/vp for each unit of independent error in the reflection coefficients.
    pub fn noise_gain(&self) -> f64 {
        (self.inverse.row(0) - self.inverse.row(1)).norm() / 2.0
    }

    pub(super) fn cosines(&self) -> &[f64] {
        &self.cosines
    }

    /// The largest tan²θ less the smallest.
    pub(super) fn tan_squared_range(&self) -> f64 {
        let secants = || self.cosines.iter().map(|cosine| cosine.powi(-2));
        secants().fold(0.0, f64::max) - secants().fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_aki_richards_coefficients_give_back_their_contrasts() {
        let (vp, vs) = (3000.0, 1500.0);
        let (dvp, dvs, drho) = (0.04, -0.07, 0.02);
        let slownesses = [0.0, -4e-5, 9e-5, 1.2e-4, 1.6e-4];
        let coefficients = slownesses.map(|p: f64| {
            let shear = 4.0 * (vs * p).powi(2);
            0.5 * (1.0 - shear) * drho + dvp / (2.0 * (1.0 - (vp * p).powi(2))) - shear * dvs
        });
        let medium = Medium::elastic(vp as f32, vs as f32).unwrap();
        let change = AngleFit::new(medium, &slownesses)
            .unwrap()
            .solve(&coefficients);
        for (found, expected) in [
            (change.vp, dvp),
            (change.vs.unwrap(), dvs),
            (change.rho, drho),
            (change.misfit, 0.0),
        ] {
            assert!((found - expected).abs() < 1e-10, "{change:?}");
        }
    }

    #[test]
    fn opposite_slownesses_count_as_one_angle() {
        let medium = Medium::elastic(3000.0, 1500.0).unwrap();
        let error = AngleFit::new(medium, &[-1e-4, 0.0, 1e-4]).unwrap_err();
        assert!(error.to_string().contains("3 clearly different angles"));
    }
}
