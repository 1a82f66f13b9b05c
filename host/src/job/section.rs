//! The job of `section`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::RunArgs;
use super::controls::Controls;
use crate::Result;
use crate::files::{Overrides, path_text};
use crate::report::section::Drawn;
use crate::section::Limits;
use crate::subtract::Matching;

/// Predict and remove the internal multiples of a stacked line or volume
///
/// It takes a 2-D line or a 3-D volume in time, stacked or migrated, and needs no velocity. Writes
/// predicted.sgy and demultipled.sgy with the input's headers and amplitudes, then calibration.json,
/// job.toml, qc.json and report.html. Multiples are subtracted only where the prediction matches the data
/// significantly. To resume an interrupted run, repeat the command.
///
/// A horizon file is a table with the headings time (or time_ms) and either trace, cdp, inline and
/// crossline, or x and y; or an export of OpendTect, Charisma or Petrel.
#[derive(Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  interbed section stack.sgy --out result
  interbed section stack.sgy --generators 1.6:2.4 --window basement.csv: --out result"
)]
pub(crate) struct Section {
    /// The section; - for standard input
    #[serde(with = "path_text")]
    pub(crate) file: PathBuf,
    /// The inline of a volume on which the report opens [default: one near the middle]
    #[arg(long, value_name = "N", conflicts_with = "no_report")]
    report_inline: Option<i32>,
    #[command(flatten)]
    #[serde(flatten)]
    controls: Controls,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) run: RunArgs,
    #[command(flatten)]
    #[serde(flatten)]
    matching: Matching,
    #[command(flatten)]
    #[serde(flatten)]
    overrides: Overrides,
}

impl Section {
    pub(crate) fn overrides(&self) -> Overrides {
        let mut overrides = self.overrides.clone();
        overrides.output_format = self.run.output_format;
        overrides
    }

    pub(crate) fn limits(&self) -> Result<Limits> {
        let limits = self.controls.limits()?;
        match self.matching.is_set() {
            true => limits.with_matching(self.matching),
            false => Ok(limits),
        }
    }

    /// `None` for no report.
    pub(crate) fn drawn(&self) -> Option<Drawn> {
        let drawn = (self.report_inline).map_or(Drawn::NearTheMiddle, Drawn::Inline);
        (!self.run.no_report).then_some(drawn)
    }
}
