use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::ShotInputs;
use super::run::{Progress, RunArgs, Summary};
use crate::cli::arrays::{Given, Made};
use crate::cli::console::{Status, note, print, warn};
use crate::cli::settings::SettingsArgs;
use crate::files::{self, Encoding, Overrides};
use crate::survey::{Featured, Survey};
use crate::{Error, Result};

/// The flags that a run cannot do without, in the order of the help.
const ESSENTIAL: [&str; 6] = ["vz", "vx", "pressure", "vp", "vs", "out"];

/// Predict and remove the internal multiples of every shot in a file
///
/// The shots share one calibration, so give a whole line at once. Writes predicted_C.sgy and
/// demultipled_C.sgy for each component C, with the input's trace order, headers and units, then
/// calibration.json, qc.json and report.html. Multiples are subtracted only as far as the
/// prediction matches the data significantly. A bad shot is reported and passed through unchanged.
/// To resume an interrupted run, repeat the command.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    next_display_order = ESSENTIAL.len(),
    mut_args = essential_first,
    after_help = "Examples:
  interbed predict --vz vz.sgy --vx vx.sgy --vp 2000 --vs 1200 --out results
  interbed predict --pressure line12.sgy --vp 1480 --out line12 --shard 3/16"
)]
pub(in crate::cli) struct Predict {
    #[command(flatten)]
    run: RunArgs,
    /// The shot to plot in the report, by its number [default: the first usable one]
    #[arg(long, value_name = "N", conflicts_with = "no_report")]
    report_shot: Option<i64>,
    /// Also send one result, such as demultipled_vz, to standard output as SU
    #[arg(long, value_name = "NAME", conflicts_with_all = ["shard", "calibrate_only"])]
    stdout: Option<String>,
    /// vz from an SV source at the same place, which supplies the S-to-S reflections (the ss panel)
    #[arg(long, value_name = "FILE", num_args = 1.., requires_all = ["vx", "sv_vx"], conflicts_with = "vy", help_heading = "Input")]
    sv_vz: Vec<PathBuf>,
    /// vx from that SV source
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "sv_vz", help_heading = "Input")]
    sv_vx: Vec<PathBuf>,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    inputs: ShotInputs,
}

impl Predict {
    pub(super) fn run(self) -> Result<Status> {
        let featured = self
            .report_shot
            .map_or(Featured::FirstUsable, Featured::Numbered);
        let (out, mut files) = (&self.run.out, self.inputs.files());
        files.overrides.output_format = self.run.output_format;
        if !self.sv_vz.is_empty() {
            files.add_shear_source([self.sv_vz, self.sv_vx]);
        }
        let survey = Survey {
            files: &files,
            settings: &self.settings.settings(&Given::default())?,
            calibrating: &self.run.calibrating()?,
            report: (!self.run.no_report).then_some(featured),
            shard: self.run.shard,
            out,
        };
        let names = survey.segy_names();
        let piped = self
            .stdout
            .as_ref()
            .map(|name| format!("{}.sgy", name.trim_end_matches(".sgy")));
        if piped.as_ref().is_some_and(|name| !names.contains(name)) {
            return Err(Error::argument(
                "--stdout",
                format!("this run writes {}", names.join(", ")),
            ));
        }
        let before = results_in(out);
        let tally = survey.run(&Progress::new())?;
        let after = results_in(out);
        let stale: Vec<&str> = before
            .iter()
            .filter(|result| after.contains(result))
            .map(|(name, _)| name.as_str())
            .collect();
        if !stale.is_empty() && self.run.shard.is_none() && tally.calibration.is_none() {
            warn(format!(
                "{} also contains results of an earlier run: {}",
                out.display(),
                stale.join(", ")
            ));
        }
        match piped {
            None => print(tally.summary(out))?,
            Some(name) => {
                note(tally.summary(out));
                let result = [out.join(name)];
                files::convert(
                    &result,
                    &Overrides::default(),
                    "-".as_ref(),
                    Encoding::Su,
                    None,
                )?;
            }
        }
        Ok(Status::Done)
    }

    pub(in crate::cli) fn run_on(self, given: Given) -> Result<Made> {
        let settings = self.settings.settings(&given)?;
        let calibrating = self.run.calibrating()?;
        let has_report = !self.run.no_report;
        super::shot::run(
            given,
            &self.inputs.files(),
            &settings,
            calibrating,
            has_report,
        )
    }
}

fn essential_first(flag: clap::Arg) -> clap::Arg {
    match ESSENTIAL.iter().position(|id| flag.get_id() == id) {
        Some(place) => flag.help_heading(None).display_order(place),
        None => flag,
    }
}

/// The files in `folder` that are named as this command names its results, with their times.
fn results_in(folder: &Path) -> Vec<(String, SystemTime)> {
    const NAMES: [&str; 4] = [
        "predicted_",
        "demultipled_",
        "report.html",
        "fitted_layers.csv",
    ];
    let result = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let modified = entry.metadata().ok()?.modified().ok()?;
        NAMES
            .iter()
            .any(|start| name.starts_with(start))
            .then_some((name, modified))
    };
    let mut results: Vec<_> = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(result)
        .collect();
    results.sort();
    results
}
