//! The calibration that a recorder has time for between two shots.

use super::calibration::Calibration;
use super::calibrator::Calibrator;
use super::effort::Effort;
use super::search;
use super::trial::Trial;
use crate::Error;
use crate::predict::validate;

/// ε in dominant periods. Under 1.5, echoes within a thin bed pass for multiples.
const EPSILON_PERIODS: f32 = 1.8;

/// A [`Calibrator`] with one ε and a short search, for one trace at a time.
#[derive(Clone, Copy)]
pub(crate) struct Brief(Calibrator);

impl Brief {
    pub(crate) fn new(
        samples: usize,
        dt_s: f32,
        period_samples: f32,
        epsilon_s: Option<f32>,
    ) -> Result<Self, Error> {
        let period_s = period_samples * dt_s;
        let plan = Calibrator::new(samples, dt_s, 1.0 / period_s)?;
        Ok(Self(Calibrator {
            effort: Effort::BRIEF,
            ..plan.with_epsilon(epsilon_s.unwrap_or(EPSILON_PERIODS * period_s))?
        }))
    }

    pub(crate) const fn scratch_len(samples: usize, period_samples: f32) -> usize {
        search::scratch_len(samples, period_samples, Effort::BRIEF.colours)
    }

    /// As [`Calibrator::calibrate`]. From an `earlier` calibration, on like traces, it takes one step.
    pub(crate) fn calibrate(
        &self,
        earlier: Option<Calibration>,
        deconvolved: &[f32],
        data: &[f32],
        scratch: &mut [f32],
    ) -> Result<Option<Calibration>, Error> {
        self.check(deconvolved, data)?;
        validate::scratch(scratch, self.0.scratch_len())?;
        let mut plan = self.0;
        if earlier.is_some() {
            plan.effort.iterations = 1;
        }
        Ok(search::run(&plan, earlier, deconvolved, data, scratch))
    }

    /// The internal multiples in `data`; zero if they overflow.
    pub(crate) fn predict(
        &self,
        calibration: &Calibration,
        deconvolved: &[f32],
        data: &[f32],
        prediction: &mut [f32],
        scratch: &mut [f32],
    ) -> Result<(), Error> {
        self.check(deconvolved, data)?;
        validate::scratch(
            scratch,
            Trial::scratch_len(self.0.samples, self.0.period_samples),
        )?;
        validate::length("prediction", prediction, self.0.samples)?;
        let mut trial = Trial::new(&self.0, scratch)?;
        trial.load(deconvolved, data);
        let is_finite = trial.residual(calibration, prediction).is_some();
        for (value, data) in prediction.iter_mut().zip(data) {
            *value = if is_finite { data - *value } else { 0.0 };
        }
        Ok(())
    }

    fn check(&self, deconvolved: &[f32], data: &[f32]) -> Result<(), Error> {
        validate::trace("deconvolved", deconvolved, self.0.samples)?;
        validate::trace("data", data, self.0.samples)
    }
}
