//! A calibration with its error bars.

use super::calibration::{COLOURS, Calibration};
use super::surface::TAPS;
use super::unknowns::{CURVES, MOST, SLOPE, Vector, ln_gain};
use crate::spectrum::copy;

/// What [`Calibrator::estimate`](super::Calibrator::estimate) found.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    pub(super) calibration: Calibration,
    curve: [f32; CURVES],
    curve_len: usize,
    /// With the time from tap to tap, s.
    pub(super) surface: Option<([f32; TAPS], f32)>,
    pub(super) errors: Vector,
    pub(super) fitted: f32,
    pub(super) fitted_surface: f32,
    pub(super) neighbours: Option<(usize, f32)>,
}

impl Estimate {
    pub(super) fn new(calibration: Calibration, curve: &[f32]) -> Self {
        let mut estimate = Self {
            calibration,
            curve: [0.0; CURVES],
            curve_len: curve.len(),
            surface: None,
            errors: [0.0; MOST],
            fitted: 0.0,
            fitted_surface: 0.0,
            neighbours: None,
        };
        copy(&mut estimate.curve, curve);
        estimate
    }

    /// The scale, colour, Q and ε.
    pub fn calibration(&self) -> Calibration {
        self.calibration
    }

    /// The standard error of each term of the [colour](Calibration::colour).
    pub fn colour_errors(&self) -> &[f32] {
        &self.errors[..COLOURS]
    }

    /// The terms that [`time_gain`] takes.
    pub fn gain_curve(&self) -> &[f32] {
        self.curve.get(..self.curve_len).unwrap_or_default()
    }

    /// Their standard errors.
    pub fn gain_curve_errors(&self) -> &[f32] {
        (self.errors[SLOPE..].get(..self.curve_len)).unwrap_or_default()
    }

    /// Under a free surface: the filter that turns a deconvolved trace into the earth's response
    /// times the surface's reflection coefficient, and the time between its taps, s. The middle tap
    /// has no delay.
    pub fn surface_filter(&self) -> Option<(&[f32], f32)> {
        (self.surface.as_ref()).map(|(taps, spacing_s)| (&taps[..], *spacing_s))
    }

    /// The degrees of freedom that the internal multiples took from the data, for which a test of
    /// them must [allow](crate::evidence::EvidenceTest::with_fitted).
    pub fn fitted(&self) -> f32 {
        self.fitted
    }

    /// Those that the surface's filter took.
    pub fn fitted_surface(&self) -> f32 {
        self.fitted_surface
    }

    /// Where the probes' neighbours help: how many places away they stand, and their share of the
    /// evidence, from 0 to 1.
    pub fn neighbours(&self) -> Option<(usize, f32)> {
        self.neighbours
    }
}

/// What brings the sample this `share` of the way down the probes to true amplitude, under a
/// [gain curve](Estimate::gain_curve). Past their ends it stays as it is there.
pub fn time_gain(curve: &[f32], share: f32) -> f32 {
    libm::expf(ln_gain(curve, share.clamp(0.0, 1.0)))
}
