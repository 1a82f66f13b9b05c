//! What a run knows of its job, to tell its own work from another's and to describe its outputs.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::calibration::Calibration;
use crate::files::path_text;

pub(crate) const JOB: &str = "job.toml";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Recipe {
    pub(crate) command: String,
    /// Of all that decides the outputs, but for the traces and the calibration.
    pub(crate) settings_digest: u64,
    /// Those settings that are not defaults, as `key=value`.
    pub(crate) in_header: Vec<String>,
    /// `job.toml` up to its record, with no shard.
    pub(crate) text: String,
    pub(crate) files: Vec<Fingerprint>,
    /// Of the traces that were read by the run that this one repeats.
    pub(crate) earlier_traces: Option<String>,
}

/// Enough of an input to tell that it has changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Fingerprint {
    #[serde(with = "path_text")]
    pub(super) path: PathBuf,
    /// `None` for a folder or a pipe.
    bytes: Option<u64>,
    /// `None` for traces, which would take long to read once more.
    digest: Option<String>,
}

impl Fingerprint {
    pub(crate) fn new(path: &Path, digest: Option<u64>) -> Self {
        let metadata = path.metadata().ok().filter(std::fs::Metadata::is_file);
        Self {
            path: path.into(),
            bytes: metadata.map(|metadata| metadata.len()),
            digest: digest.map(hex),
        }
    }
}

impl Recipe {
    /// What the textual header of the output `name` says, the most important first.
    pub(super) fn description(&self, name: &str, calibration: Option<&Calibration>) -> Vec<String> {
        let role = match name.trim_end_matches(".sgy") {
            name if name.starts_with("demultipled") => {
                format!("{name}, the input less its multiples")
            }
            name if name.starts_with("predicted") => {
                format!("{name}, the multiples before matching")
            }
            "matched" => String::from("matched, the models as they were subtracted"),
            name => name.into(),
        };
        let estimates = calibration.map(|calibration| {
            let (epsilon_s, evidence) = (calibration.fit().epsilon_s(), calibration.evidence());
            format!("calibration: epsilon {epsilon_s} s, evidence {evidence}; see {JOB}")
        });
        let version = env!("CARGO_PKG_VERSION");
        let first = format!("{version} {}: {role}", self.command);
        Vec::from_iter(
            [first, self.in_header.join(" ")]
                .into_iter()
                .chain(estimates),
        )
    }
}

/// TOML's integers have a bit too few.
pub(super) fn hex(digest: u64) -> String {
    format!("{digest:016x}")
}
