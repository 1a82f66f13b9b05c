//! The job of `predict`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::settings::SettingsArgs;
use super::{RunArgs, ShotInputs};
use crate::files::{ShotFiles, path_text};
use crate::survey::Featured;

/// The flags that a run cannot do without, in the order of the help.
const ESSENTIAL: [&str; 6] = ["vz", "vx", "pressure", "vp", "vs", "out"];

/// Predict and remove the internal multiples of every shot in a file
///
/// The shots share one calibration, so give a whole line at once. Writes predicted_C.sgy and
/// demultipled_C.sgy for each component C, with the input's trace order, headers and units, then
/// calibration.json, job.toml, qc.json and report.html. Multiples are subtracted only as far as the
/// prediction matches the data significantly. A bad shot is reported and passed through unchanged.
/// To resume an interrupted run, repeat the command.
#[derive(Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(
    allow_negative_numbers = true,
    next_display_order = ESSENTIAL.len(),
    mut_args = essential_first,
    after_help = "Examples:
  interbed predict --vz vz.sgy --vx vx.sgy --vp 2000 --vs 1200 --out results
  interbed predict --pressure line12.sgy --vp 1480 --out line12 --shard 3/16"
)]
pub(crate) struct Predict {
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) run: RunArgs,
    /// The shot on which the report opens, by its number [default: the first usable one]
    #[arg(long, value_name = "N", conflicts_with = "no_report")]
    report_shot: Option<i64>,
    /// Also send one result, such as demultipled_vz, to standard output as SU
    #[arg(long, value_name = "NAME", conflicts_with_all = ["shard", "calibrate_only"])]
    pub(crate) stdout: Option<String>,
    /// vz from an SV source at the same place, which supplies the S-to-S reflections (the ss panel)
    #[arg(long, value_name = "FILE", num_args = 1.., requires_all = ["vx", "sv_vx"], conflicts_with = "vy", help_heading = "Input")]
    #[serde(with = "path_text")]
    sv_vz: Vec<PathBuf>,
    /// vx from that SV source
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "sv_vz", help_heading = "Input")]
    #[serde(with = "path_text")]
    sv_vx: Vec<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) settings: SettingsArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) inputs: ShotInputs,
}

impl Predict {
    pub(crate) fn files(&self) -> ShotFiles {
        let mut files = self.inputs.files();
        files.overrides.output_format = self.run.output_format;
        if !self.sv_vz.is_empty() {
            files.add_shear_source([self.sv_vz.clone(), self.sv_vx.clone()]);
        }
        files
    }

    /// `None` for no report.
    pub(crate) fn featured(&self) -> Option<Featured> {
        let featured = (self.report_shot).map_or(Featured::FirstUsable, Featured::Numbered);
        (!self.run.no_report).then_some(featured)
    }
}

fn essential_first(flag: clap::Arg) -> clap::Arg {
    match ESSENTIAL.iter().position(|id| flag.get_id() == id) {
        Some(place) => flag.help_heading(None).display_order(place),
        None => flag,
    }
}
