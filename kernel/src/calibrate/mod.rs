//! Self-calibration: the scale, colour, Q and ε with which elimination leaves the emptiest trace.
//!
//! Elimination needs the earth's lossless reflectivity at true scale. Dividing the data by their own
//! smoothed spectrum gives neither: the size is arbitrary, the rock's colour is divided out with the
//! wavelet, and absorption is left in. All three are found together, by minimising the mean
//! logarithm of the short-term power that is left. That rewards emptying the stretches between the
//! primaries, and gains little from wearing a primary down.
//!
//! To use a [`Calibration`] on a plane wave: multiply the spectrum of the deconvolved trace by
//! [`gain`](Calibration::gain), [undo](Calibrator::undo_absorption) absorption on it and on the data,
//! [eliminate](Calibrator::elimination), and [redo](Calibrator::redo_absorption) absorption on the prediction.

mod brief;
mod calibration;
mod calibrator;
mod drift;
mod effort;
mod emptiness;
mod filter;
mod search;
mod trial;

use crate::Error;
use crate::predict::validate;
pub(crate) use brief::Brief;
use calibration::COLOURS;
pub use calibration::Calibration;
pub use calibrator::Calibrator;
pub(crate) use emptiness::Gauge;
use filter::Filter;
pub(crate) use search::solve;

impl Calibrator {
    /// The scratch, in `f32`s, that serves every call on this plan. Its content does not matter.
    pub fn scratch_len(&self) -> usize {
        search::scratch_len(self.samples, self.period_samples, self.effort.colours)
    }

    /// [`scratch_len`](Self::scratch_len) for `samples` samples with `period_samples` to a period.
    pub const fn scratch_len_for(samples: usize, period_samples: f32) -> usize {
        search::scratch_len(samples, period_samples, COLOURS)
    }

    /// Calibrates on one or more near-vertical `pp` traces, one after another.
    ///
    /// `deconvolved` are the same traces as `data`, with the wavelet divided out at any scale. The
    /// data's wavelet should be short, as on a trace at zero offset. `None` means that they are
    /// silent. A calibration is no evidence of multiples: ask [`evidence`](crate::evidence).
    pub fn calibrate(
        &self,
        deconvolved: &[f32],
        data: &[f32],
        scratch: &mut [f32],
    ) -> Result<Option<Calibration>, Error> {
        validate::traces(("data", data), ("deconvolved", deconvolved), self.samples)?;
        validate::scratch(scratch, self.scratch_len())?;
        Ok(search::run(self, None, deconvolved, data, scratch))
    }

    /// Restores the high frequencies that the earth took from each time of `trace`.
    ///
    /// Only amplitudes change. Dispersion needs no undoing: the series adds phases as the earth does.
    pub fn undo_absorption(
        &self,
        calibration: &Calibration,
        trace: &mut [f32],
        scratch: &mut [f32],
    ) -> Result<(), Error> {
        self.absorb(-calibration.loss, calibration.centre, trace, scratch)
    }

    /// Takes them away again.
    pub fn redo_absorption(
        &self,
        calibration: &Calibration,
        trace: &mut [f32],
        scratch: &mut [f32],
    ) -> Result<(), Error> {
        self.absorb(calibration.loss, calibration.centre, trace, scratch)
    }

    /// Absorbs `trace` as rock with a Q of 1/`loss` would from time zero. A negative `loss` undoes that.
    pub fn add_loss(&self, loss: f32, trace: &mut [f32], scratch: &mut [f32]) -> Result<(), Error> {
        validate::not_negative("the size of the loss", loss.abs())?;
        self.absorb(loss, 0.0, trace, scratch)
    }

    fn absorb(
        &self,
        loss: f32,
        centre: f32,
        trace: &mut [f32],
        scratch: &mut [f32],
    ) -> Result<(), Error> {
        validate::trace("trace", trace, self.samples)?;
        validate::scratch(
            scratch,
            Filter::scratch_len(self.samples, self.period_samples),
        )?;
        Ok(Filter::new(self, scratch)?.absorb(trace, loss, centre)?)
    }
}
