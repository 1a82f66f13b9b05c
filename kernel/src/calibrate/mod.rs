//! Self-calibration: the scale, colour, Q and ε with which elimination leaves the emptiest trace.
//!
//! Elimination needs the earth's lossless reflectivity at true scale. Dividing the data by their own
//! smoothed spectrum gives neither: the size is arbitrary, the rock's colour is divided out with the
//! wavelet, and absorption is left in. All three are found together, by minimising the mean
//! logarithm of the short-term power that is left. That rewards emptying the stretches between the
//! primaries, and gains little from wearing a primary down.
//!
//! To use a [`Calibration`] on a plane wave: multiply the spectrum of the deconvolved trace by
//! [`gain`](Calibration::gain), [undo](Plan::undo_absorption) absorption on it and on the data,
//! [eliminate](Plan::elimination), and [redo](Plan::redo_absorption) absorption on the prediction.

mod brief;
mod drift;
mod effort;
mod emptiness;
mod filter;
mod search;
mod trial;

use core::f32::consts::PI;

use crate::error::positive;
use crate::predict::{InstructionSet, validate};
use crate::{Error, eliminate, envelope};
pub(crate) use brief::Brief;
use effort::Effort;
pub(crate) use emptiness::Gauge;
use filter::Filter;
pub(crate) use search::solve;

/// The logarithm of the gain is a sum of this many cosines of frequency. Bedding puts notches
/// about half a dominant frequency apart; on bedded earths 7 terms lose up to 1 dB against 12.
const COLOURS: usize = 12;
/// The cosines span this many dominant frequencies, past which a wavelet is 40 dB down.
const COLOUR_BAND: f32 = 3.5;
/// Elimination stops where the earth seems to pass less than this share of the energy. That
/// takes twenty reflectors of 0.33, so the cause is noise, or a critical angle.
const LEAST_TRANSMISSION: f32 = 0.1;

/// The time axis and dominant frequency of the traces that are calibrated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plan {
    samples: usize,
    dt_s: f32,
    period_samples: f32,
    epsilon_s: Option<f32>,
    effort: Effort,
    instructions: InstructionSet,
}

/// What [`Plan::calibrate`] found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    /// The gain is this times the exponential of the cosine series `colour`.
    unit: f32,
    colour: [f32; COLOURS],
    dominant_hz: f32,
    /// 1/Q, with its standard error.
    loss: f32,
    loss_error: f32,
    /// Absorption is undone to what it is at this sample, so that it leaves the scale alone.
    centre: f32,
    epsilon_s: f32,
}

impl Calibration {
    /// What turns the deconvolved trace into reflectivity, at this frequency.
    pub fn gain(&self, frequency_hz: f32) -> f32 {
        let angle = PI * (frequency_hz.abs() / (COLOUR_BAND * self.dominant_hz)).min(1.0);
        let twice_cosine = 2.0 * libm::cosf(angle);
        let (mut earlier, mut cosine, mut sum) = (0.5 * twice_cosine, 1.0, 0.0);
        for weight in self.colour {
            sum += weight * cosine;
            (earlier, cosine) = (cosine, twice_cosine * cosine - earlier);
        }
        self.unit * libm::expf(sum)
    }

    /// The earth's Q, where the multiples show it to within a half at two standard errors.
    pub fn q(&self) -> Option<f32> {
        (self.loss > 4.0 * self.loss_error).then(|| 1.0 / self.loss)
    }

    /// The least separation of reflectors, s.
    pub fn epsilon_s(&self) -> f32 {
        self.epsilon_s
    }
}

impl Plan {
    /// A plan for traces of `samples` samples from time zero.
    pub fn new(samples: usize, dt_s: f32, dominant_hz: f32) -> Result<Self, Error> {
        let cycles = positive("dt", dt_s)? * positive("the dominant frequency", dominant_hz)?;
        Ok(Self {
            samples: validate::samples(samples)?,
            dt_s,
            period_samples: envelope::period(1.0 / cycles)?,
            epsilon_s: None,
            effort: Effort::FULL,
            instructions: InstructionSet::best(),
        })
    }

    /// Holds ε at this value, s, where it would otherwise be sought.
    pub fn with_epsilon(mut self, epsilon_s: f32) -> Result<Self, Error> {
        self.epsilon_s = Some(validate::not_negative("epsilon", epsilon_s)?);
        Ok(self)
    }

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

    /// The elimination that `calibration` was made for. It never breaks down.
    pub fn elimination(&self, calibration: &Calibration) -> Result<eliminate::Plan, Error> {
        let plan = eliminate::Plan::new(self.samples, self.dt_s, calibration.epsilon_s)?;
        Ok(plan
            .with_instructions(self.instructions)
            .with_least_transmission(LEAST_TRANSMISSION))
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
