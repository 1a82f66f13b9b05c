//! What every job takes: where its results go, and where its calibration comes from.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::WellArgs;
use crate::calibration::Calibration;
use crate::files::{OutputFormat, path_text};
use crate::survey::{Calibrating, Shard};
use crate::{Error, Result};

#[derive(Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub(crate) struct RunArgs {
    /// Folder for the results
    #[arg(long, value_name = "DIR")]
    #[serde(with = "path_text")]
    pub(crate) out: PathBuf,
    /// How the samples of the SEG-Y results are stored
    #[arg(long, value_name = "FORMAT", value_enum, default_value_t)]
    pub(crate) output_format: OutputFormat,
    /// Leave out report.html
    #[arg(long)]
    pub(crate) no_report: bool,
    /// Take every Nth shot, or block of a section, from the Ith on (I from 1 to N), for
    /// `interbed merge` to join
    #[arg(long, value_name = "I/N")]
    pub(crate) shard: Option<Shard>,
    /// Apply this calibration.json of an earlier run [default: estimate one from a sample of the input]
    #[arg(long, value_name = "FILE", conflicts_with = "well")]
    #[serde(with = "path_text")]
    calibration: Option<PathBuf>,
    /// Stop after writing calibration.json
    #[arg(long, conflicts_with_all = ["calibration", "shard"])]
    calibrate_only: bool,
    #[command(flatten)]
    #[serde(flatten)]
    wells: WellArgs,
}

impl RunArgs {
    /// `note` is told how the wells were read.
    pub(crate) fn calibrating(&self, note: fn(String)) -> Result<Calibrating> {
        Ok(Calibrating {
            given: self
                .calibration
                .as_deref()
                .map(read_calibration)
                .transpose()?,
            wells: self.wells.read(note)?,
            is_all: self.calibrate_only,
        })
    }
}

pub(crate) fn read_calibration(path: &Path) -> Result<Calibration> {
    crate::files::note_read(path);
    let json = std::fs::read(path).map_err(Error::io(path))?;
    Calibration::from_json(&json).map_err(|error| Error::file(path, error.to_string()))
}
