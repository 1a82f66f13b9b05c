use std::path::{Path, PathBuf};

use super::run::{Progress, RunArgs, Summary};
use crate::cli::arrays::{Given, Made};
use crate::cli::console::{Status, print, warn};
use crate::files::Overrides;
use crate::report::section::{Drawn, Page, Sketch};
use crate::section::{Horizon, Limits, demultiple_grid, pieces, sampled};
use crate::survey;
use crate::{Error, Result};

/// Predict and remove the internal multiples of a stacked line or volume
///
/// It takes a 2-D line or a 3-D volume in time, stacked or migrated, and needs no velocity. Writes
/// predicted.sgy and demultipled.sgy with the input's headers and amplitudes, then calibration.json,
/// qc.json and report.html. Multiples are subtracted only where the prediction matches the data significantly.
/// To resume an interrupted run, repeat the command.
///
/// TOP and BASE are each a time in s, a horizon file, or left empty. A horizon file is a table with
/// the headings time (or time_ms) and either trace, cdp, inline and crossline, or x and y; or an export of
/// OpendTect, Charisma or Petrel.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  interbed section stack.sgy --out result
  interbed section stack.sgy --generators 1.6:2.4 --window basement.csv: --out result"
)]
pub(in crate::cli) struct Section {
    /// The section; - for standard input
    file: PathBuf,
    #[command(flatten)]
    run: RunArgs,
    /// Predict only the multiples whose downward reflection lies in this interval [default: all]
    #[arg(long, value_name = "TOP:BASE", allow_hyphen_values = true)]
    generators: Option<String>,
    /// Test and subtract only in this interval [default: the whole trace]
    #[arg(long, value_name = "TOP:BASE", allow_hyphen_values = true)]
    window: Option<String>,
    /// The inline of a volume to plot in the report [default: one near the middle]
    #[arg(long, value_name = "N", conflicts_with = "no_report")]
    report_inline: Option<i32>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Section {
    pub(super) fn run(mut self) -> Result<Status> {
        self.overrides.output_format = self.run.output_format;
        let section = survey::Section {
            path: &self.file,
            overrides: &self.overrides,
            limits: &self.limits()?,
            calibrating: &self.run.calibrating()?,
            report: self.drawn(),
            shard: self.run.shard,
            out: &self.run.out,
        };
        let tally = section.run(&Progress::new())?;
        print(tally.summary(&self.run.out))?;
        Ok(Status::Done)
    }

    pub(in crate::cli) fn run_on(self, mut given: Given) -> Result<Made> {
        let traces = given.traces.remove("traces");
        let traces = traces.ok_or_else(|| Error::data("there are no traces"))?;
        let (limits, drawn, mut page) = (self.limits()?, self.drawn(), Page::default());
        let mut calibrating = self.run.calibrating()?;
        if !calibrating.wells.is_empty() {
            let pieces = pieces(&traces, given.grid.as_ref())?;
            calibrating.given = Some(sampled(&pieces, &calibrating.wells).calibrate(&limits)?);
        }
        let outcome = demultiple_grid(
            &traces,
            given.grid.as_ref(),
            calibrating.given.as_ref(),
            &limits,
            &mut |piece, cleaned| {
                if let Some(sketch) = drawn.and_then(|drawn| Sketch::of(piece, cleaned, drawn)) {
                    page.add(sketch);
                }
            },
        )?;
        outcome.qc.warnings.iter().for_each(warn);
        let mut made = Made::default();
        made.add_json("qc", &outcome.qc)?;
        if drawn.is_some() {
            if page.is_empty() {
                warn("--report-inline: there is no such line to plot");
            }
            made.texts
                .push(("report", page.html("Section", &outcome.qc)));
        }
        made.traces = vec![
            ("predicted".into(), outcome.predicted),
            ("demultipled".into(), outcome.demultipled),
        ];
        Ok(made)
    }

    fn limits(&self) -> Result<Limits> {
        let [top, base] = interval("--generators", self.generators.as_deref())?;
        let limits = Limits::default().with_generators(top, base);
        let [top, base] = interval("--window", self.window.as_deref())?;
        Ok(limits.with_window(top, base))
    }

    fn drawn(&self) -> Option<Drawn> {
        let drawn = self
            .report_inline
            .map_or(Drawn::NearTheMiddle, Drawn::Inline);
        (!self.run.no_report).then_some(drawn)
    }
}

fn interval(flag: &'static str, text: Option<&str>) -> Result<[Option<Horizon>; 2]> {
    let Some(text) = text else {
        return Ok([None, None]);
    };
    // A path may hold a colon of its own.
    let splits = (text.match_indices(':')).map(|(at, _)| [&text[..at], &text[at + 1..]]);
    let is_end =
        |end: &&str| end.is_empty() || end.parse::<f64>().is_ok() || Path::new(end).exists();
    let ends = (splits.clone().find(|ends| ends.iter().all(is_end))).or(splits.clone().next());
    let ends = ends.ok_or_else(|| {
        Error::argument(
            flag,
            format!("expected TOP:BASE, such as 1.6:2.4 or {text}:"),
        )
    })?;
    let [top, base] = ends.map(|end| match end.parse() {
        _ if end.is_empty() => Ok(None),
        Ok(time_s) => (Horizon::flat(time_s).map(Some))
            .map_err(|error| Error::argument(flag, error.to_string())),
        Err(_) => Horizon::read(end.as_ref()).map(Some),
    });
    Ok([top?, base?])
}
