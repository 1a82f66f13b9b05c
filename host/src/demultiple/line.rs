//! The gathers of a line under one calibration.

use rayon::prelude::*;

use super::{Outcome, Prepared, Settings, Shot, fit};
use crate::Result;
use crate::calibration::{Calibration, Fit, Scores};
use crate::signal::evenly;

/// The most gathers that are fitted, and those that are then predicted whole for the evidence.
pub(crate) const FITTED_GATHERS: usize = 26;
pub(crate) const SCORED_GATHERS: usize = 8;

/// One calibration for `gathers`, which are in their order along a line, from an even sample of them.
///
/// Gathers that cannot be processed are passed over. It fails if none of the sample can.
pub fn calibrate(gathers: &[Shot], settings: &Settings) -> Result<Calibration> {
    let sample = Vec::from_iter(evenly(gathers.len(), FITTED_GATHERS));
    let probe = |&at: &usize| {
        Some((
            at,
            Prepared::new(&gathers[at], settings).ok()?.probe().clone(),
        ))
    };
    let (usable, probes): (Vec<_>, Vec<_>) = sample.par_iter().filter_map(probe).unzip();
    if let (true, Some(&first)) = (usable.is_empty(), sample.first()) {
        Prepared::new(&gathers[first], settings)?;
    }
    let fit = fit(&probes, settings)?;
    let scored = Vec::from_iter(evenly(usable.len(), SCORED_GATHERS));
    let scores = scored.par_iter().map(|&at| {
        Ok(Prepared::new(&gathers[usable[at]], settings)?
            .scored(&fit)?
            .1)
    });
    let scores: Vec<_> = scores.collect();
    with_scores(fit, scores)
}

/// Predicts the multiples of shots or CMP gathers under the line's one [calibration](calibrate), and
/// subtracts as much as the line's evidence supports.
pub fn demultiple_line(gathers: &[Shot], settings: &Settings) -> Vec<Result<Outcome>> {
    let calibration = calibrate(gathers, settings).ok();
    let one = |gather: &Shot| {
        let (outcome, removals) = Prepared::new(gather, settings)?.clean(calibration.as_ref())?;
        outcome.with_components(&removals, gather)
    };
    gathers.par_iter().map(one).collect()
}

/// The calibration from the scores of those gathers that gave any.
pub(crate) fn with_scores(fit: Fit, scores: Vec<Result<Scores>>) -> Result<Calibration> {
    let merged = scores.into_iter().reduce(|sum, next| match (sum, next) {
        (Ok(mut sum), Ok(next)) => sum.merge(&next).map(|()| sum),
        (sum, next) => sum.or(next),
    });
    let none = || Err(crate::Error::data("there are no gathers"));
    Calibration::new(fit, &merged.unwrap_or_else(none)?)
}
