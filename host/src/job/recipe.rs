//! What a run keeps of its job: its identity, its text, and the files that it read.

use toml::{Table, Value};

use super::spelling::spelt;
use super::{COMMAND, Flags, Job, ShotInputs, WellArgs};
use crate::files::content_digest;
use crate::files::path_text::{path_of, text_of};
use crate::survey::{Fingerprint, Recipe};
use crate::{Error, Result};

/// The version of the layout of `job.toml`.
pub(super) const FORMAT: i64 = 1;

/// They say where the results go, and a job that is repeated is told that anew.
const DESTINATION: [&str; 3] = ["out", "stdout", "shard"];
/// With [`ShotInputs`], they say which traces are read. Each shot or block has a digest of its own.
const TRACES: [&str; 4] = ["file", "model", "sv_vz", "sv_vx"];
/// With [`WellArgs`], they act through the calibration alone, which a run's state holds whole.
const CALIBRATION: [&str; 2] = ["calibration", "calibrate_only"];
/// They change no SEG-Y file, and so stay out of its header.
const REPORT: [&str; 3] = ["no_report", "report_shot", "report_inline"];

impl Job {
    /// Call it once the files that hold settings have been read, as a pipe can be read only once.
    pub(crate) fn recipe(&self) -> Result<Recipe> {
        let (flags, mut keys) = self.keys();
        keys.retain(|key, _| !DESTINATION.contains(&key));
        let (inputs, wells) = (
            Flags::of_group::<ShotInputs>(),
            Flags::of_group::<WellArgs>(),
        );
        let is_of_traces = |key: &str| TRACES.contains(&key) || inputs.has(key);
        let mut settings = keys.clone();
        settings
            .retain(|key, _| !(is_of_traces(key) || CALIBRATION.contains(&key) || wells.has(key)));

        let mut files = Vec::new();
        for (key, text) in flags.paths(&mut keys) {
            let given = path_of(text);
            let path = std::path::absolute(&given).map_err(Error::io(&given))?;
            *text = text_of(&path);
            let digest = (!is_of_traces(key)).then(|| content_digest(&given));
            files.push(Fingerprint::new(&path, digest.transpose()?));
        }
        files.dedup();
        Ok(Recipe {
            command: flags.command().into(),
            settings_digest: digest(&flags, settings.clone())?,
            in_header: in_header(&flags, settings),
            text: text(&flags, &keys),
            files,
            earlier_traces: None,
        })
    }
}

/// A file counts by its content: shards may know it by different paths, and it may be edited between runs.
fn digest(flags: &Flags, mut settings: Table) -> Result<u64> {
    for (_, text) in flags.paths(&mut settings) {
        *text = content_digest(&path_of(text))?.to_string();
    }
    Ok(crate::data::digest::of(text(flags, &settings).as_bytes()))
}

/// Files go unnamed, so that runs with one digest write the same bytes.
fn in_header(flags: &Flags, mut settings: Table) -> Vec<String> {
    settings.retain(|key, value| !REPORT.contains(&key) && !flags.is_default(key, value));
    for (_, text) in flags.paths(&mut settings) {
        *text = "FILE".into();
    }
    let word = |(key, value): (&String, &Value)| match value {
        Value::Boolean(_) => key.clone(),
        Value::Array(ends) if ends.iter().all(Value::is_str) => {
            format!("{key}={}", Vec::from_iter(ends.iter().map(spelt)).join(":"))
        }
        _ => format!("{key}={}", spelt(value)),
    };
    flags.in_order(&settings).into_iter().map(word).collect()
}

fn text(flags: &Flags, keys: &Table) -> String {
    let command = flags.command();
    let mut text = format!(
        "# `interbed run` runs this job. Each key is a flag of `interbed {command} --help`.\n\
         format = {FORMAT}\n{COMMAND} = \"{command}\"\n\n"
    );
    let lines = flags.in_order(keys).into_iter();
    text.extend(lines.map(|(key, value)| format!("{key} = {value}\n")));
    text
}
