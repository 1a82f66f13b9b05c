//! A job on a part of its input, under a few values of one setting.

mod comparison;

use std::path::PathBuf;

use toml::Value;

use super::job::excerpt;
use crate::cli::console::{Status, json, print, warn};
use crate::files::{self, Outputs};
use crate::job::values::first_to_last;
use crate::job::{JobFile, key_of_long};
use crate::survey::Part;
use crate::{Error, Result};
use comparison::Comparison;

const FIGURES: &str = "compare.json";
const PAGE: &str = "compare.html";
/// The value that leaves the setting out.
const DEFAULT: &str = "default";

/// Run a job on a part of its data with a few values of one setting, and show the results side by side
///
/// Each value is calibrated as a whole run would be, so the part is what that run would give. With
/// --out it writes compare.html, compare.json, and job_1.toml, job_2.toml, … for `interbed run`.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  interbed compare result/job.toml epsilon default 0.04 0.08 --out test
  interbed compare result/job.toml generators :1.2 1.2:2 2: --part 200:600"
)]
pub(in crate::cli) struct Compare {
    /// The job's file, or a folder that holds a job.toml
    job: PathBuf,
    /// The setting, by its key or the name of its flag
    setting: String,
    /// From 2 to 12 values, as for that flag; true or false for a switch; or default
    #[arg(required = true, num_args = 2..=12)]
    values: Vec<String>,
    /// The gathers of predict, and otherwise the traces line by line, counted from 1 [default: three gathers, or a
    /// few hundred traces, in the middle]
    #[arg(long, value_name = "FIRST:LAST", value_parser = first_to_last)]
    part: Option<Part>,
    /// Print every figure as JSON
    #[arg(long)]
    json: bool,
    /// Write a page, the JSON and each value's job to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Compare {
    pub(super) fn run(self) -> Result<Status> {
        let (file, key) = (JobFile::read(&self.job)?, key_of_long(&self.setting));
        // Every fault that needs no work shows before any is done.
        file.job(&[])?;
        files::note_read(file.path());
        let of_value = |text: &str, error: Error| Error::data(format!("{key} = {text}: {error}"));
        let job = |text: &String| {
            (file.job(&[(&key, value_of(text))])).map_err(|error| of_value(text, error))
        };
        let jobs = self.values.iter().map(job).collect::<Result<Vec<_>>>()?;
        let outputs = self.outputs()?;

        let (mut part, mut excerpts) = (self.part.clone(), Vec::new());
        for (job, text) in jobs.iter().zip(&self.values) {
            let own = excerpt(job, part).map_err(|error| of_value(text, error))?;
            part = Some(own.part.clone());
            excerpts.push(own);
        }
        file.warn_of_changes(&jobs[0].recipe()?, warn);
        let comparison = Comparison::new(&key, &self.values, excerpts)?;
        comparison.warnings().iter().for_each(warn);
        let figures = json(&comparison)?;
        if let Some(mut outputs) = outputs {
            outputs.bytes(FIGURES, figures.clone() + "\n")?;
            outputs.bytes(PAGE, comparison.page().figures_in(FIGURES).html())?;
            for (name, job) in self.job_names().zip(&jobs) {
                outputs.bytes(name, job.recipe()?.text)?;
            }
            outputs.commit()?;
        }
        print(if self.json {
            figures
        } else {
            comparison.to_string()
        })?;
        Ok(Status::Done)
    }

    fn outputs(&self) -> Result<Option<Outputs>> {
        let outputs = self.out.as_deref().map(Outputs::create).transpose()?;
        for name in self.job_names().chain([FIGURES, PAGE].map(String::from)) {
            (outputs.iter()).try_for_each(|outputs| outputs.ensure_free(name.as_ref()))?;
        }
        Ok(outputs)
    }

    fn job_names(&self) -> impl Iterator<Item = String> {
        (1..=self.values.len()).map(|number| format!("job_{number}.toml"))
    }
}

/// A number or a switch where `text` is one, and otherwise text for the setting to read.
fn value_of(text: &str) -> Option<Value> {
    let value = (text.parse().map(Value::Integer).ok())
        .or(text.parse().map(Value::Float).ok())
        .or(text.parse().map(Value::Boolean).ok());
    (text != DEFAULT).then(|| value.unwrap_or(text.into()))
}
