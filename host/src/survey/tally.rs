//! Counts the shots as they finish, and decides what the user hears of them.

use super::monitor::Monitor;
use super::process::ShotRecord;
use crate::calibration::{Calibration, GatherEstimates};
use crate::qc::{Evidence, ShotQc};
use crate::{Error, Result};

/// A survey's shots tend to draw the same warnings; `qc.json` has them all.
const WARNINGS_SHOWN: usize = 20;

/// How a run went.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub(crate) shots: u64,
    /// Shots that were passed through unchanged.
    pub(crate) bad: u64,
    /// Shots that clearly hold internal multiples.
    pub(crate) clear: u64,
    /// Shots that clearly hold surface multiples.
    pub(crate) surface: u64,
    /// Shots that an earlier run had finished.
    pub(crate) resumed: u64,
    /// The figures and parameters of the first usable shot.
    pub(crate) first: Option<(ShotQc, Vec<(String, String)>)>,
    pub(super) estimates: Option<GatherEstimates>,
    /// From a run that ended with it.
    pub(crate) calibration: Option<Calibration>,
    pub(super) has_html: bool,
    /// Faults held back until a usable shot shows that the input as a whole is usable.
    held: Vec<String>,
    warnings: usize,
}

impl Tally {
    pub(super) fn of_calibration(calibration: Calibration) -> Self {
        Self {
            calibration: Some(calibration),
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, record: &ShotRecord, monitor: &dyn Monitor) {
        self.shots += 1;
        self.clear += u64::from(record.qc.evidence == Some(Evidence::Clear));
        self.surface += u64::from(record.qc.surface_evidence == Some(Evidence::Clear));
        self.estimates = self.estimates.or(record.estimates);
        self.has_html |= record.html.is_some();
        match &record.qc.error {
            Some(error) => {
                self.bad += 1;
                self.held.push(error.clone());
            }
            None if self.first.is_none() => {
                self.first = Some((record.qc.clone(), record.parameters.clone()))
            }
            None => {}
        }
        if self.first.is_some() {
            self.release(monitor);
        }
        for warning in &record.qc.warnings {
            self.warnings += 1;
            if self.warnings <= WARNINGS_SHOWN {
                monitor.warn(&format!("shot {}: {warning}", record.qc.shot));
            } else if self.warnings == WARNINGS_SHOWN + 1 {
                monitor.warn("further warnings about single shots go to qc.json alone");
            }
        }
    }

    pub(super) fn release(&mut self, monitor: &dyn Monitor) {
        for error in self.held.drain(..) {
            monitor.warn(&format!("{error}. The shot is passed through unchanged"));
        }
    }

    /// An input whose every shot is bad is bad input.
    pub(super) fn ensure_some_usable(&self) -> Result<()> {
        match (&self.first, &self.held[..]) {
            (None, [only]) => Err(Error::data(only)),
            (None, [first, ..]) => Err(Error::data(format!(
                "none of the {} shots can be used. {first}",
                self.shots
            ))),
            _ => Ok(()),
        }
    }
}
