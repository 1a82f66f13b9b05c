//! The end of a `job.toml`: what a run read, and what it estimated.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::monitor::Monitor;
use super::recipe::{Fingerprint, Recipe, hex};
use super::state::Manifest;
use crate::calibration::{Estimates, GatherEstimates};
use crate::data::digest;

/// These tables set nothing: every run estimates afresh.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Record {
    estimated: Option<Estimates>,
    record: Option<Provenance>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Provenance {
    program: String,
    traces_digest: String,
    estimated_digest: String,
    #[serde(default)]
    files: Vec<Fingerprint>,
}

impl Record {
    pub(crate) const TABLES: [&str; 2] = ["estimated", "record"];

    /// Whether any estimates are those that a run wrote.
    pub(crate) fn is_as_written(&self) -> bool {
        let written = self.record.as_ref().map(|own| &own.estimated_digest);
        self.estimated.is_none() || written == Some(&digest_of(&self.estimated))
    }

    pub(crate) fn traces_digest(&self) -> Option<String> {
        self.record.as_ref().map(|own| own.traces_digest.clone())
    }

    /// Those of `files` that were recorded otherwise.
    pub(crate) fn changed_among<'f>(&self, files: &'f [Fingerprint]) -> Vec<&'f Path> {
        let recorded = self.record.iter().flat_map(|own| &own.files);
        let recorded = BTreeMap::from_iter(recorded.map(|it| (&it.path, it)));
        let has_changed = |now: &&Fingerprint| recorded.get(&now.path).is_some_and(|it| it != now);
        Vec::from_iter(files.iter().filter(has_changed).map(|now| &*now.path))
    }
}

impl Recipe {
    /// The `job.toml` of a run whose units of work had digests that chain to `traces_digest`.
    pub(super) fn job_toml(
        &self,
        manifest: &Manifest,
        first_gather: Option<GatherEstimates>,
        traces_digest: u64,
        monitor: &dyn Monitor,
    ) -> String {
        let traces_digest = hex(traces_digest);
        if (self.earlier_traces.as_ref()).is_some_and(|earlier| *earlier != traces_digest) {
            monitor.warn(
                "the input has changed since the job was recorded: its traces are others, or are read otherwise",
            );
        }
        let estimated = manifest
            .calibration
            .as_ref()
            .map(|own| own.estimates(first_gather));
        let record = Record {
            record: Some(Provenance {
                program: manifest.program.clone(),
                traces_digest,
                estimated_digest: digest_of(&estimated),
                files: self.files.clone(),
            }),
            estimated,
        };
        let shard = (manifest.shard).map(|shard| format!("shard = \"{shard}\"\n"));
        let record = toml::to_string(&record).expect("it has only numbers and text");
        format!("{}{}\n{record}", self.text, shard.unwrap_or_default())
    }
}

/// Of the keys that are present, so that a later version may know more of them.
fn digest_of(estimates: &Option<Estimates>) -> String {
    let present = toml::Table::try_from(estimates).unwrap_or_default();
    hex(digest::of(
        &serde_json::to_vec(&present).expect("it has only numbers"),
    ))
}
