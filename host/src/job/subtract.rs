//! The job of `subtract`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::files::{OutputFormat, Overrides, ShotKey, path_text};
use crate::subtract::Matching;

/// Match models of multiples, from any program, to the data and subtract them
///
/// It takes stacks, volumes or gathers. Each model has the data's traces in the data's order, at any size,
/// phase and polarity. Several are matched together. Each is subtracted only where it matches the data
/// better than chance. Writes demultipled.sgy and matched.sgy with the data's headers, then job.toml,
/// qc.json and report.html.
#[derive(Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(after_help = "Examples:
  interbed subtract stack.sgy --model multiples.sgy --out result
  interbed subtract shots.sgy --model surface.sgy internal.sgy --match-time 0.5 --out result")]
pub(crate) struct Subtract {
    /// The data; - for standard input
    #[arg(value_name = "DATA")]
    #[serde(with = "path_text")]
    pub(crate) file: PathBuf,
    /// One or more models of its multiples; may be repeated
    #[arg(long, value_name = "FILE", num_args = 1.., required = true)]
    #[serde(with = "path_text")]
    pub(crate) model: Vec<PathBuf>,
    /// Folder for the results
    #[arg(long, value_name = "DIR")]
    #[serde(with = "path_text")]
    pub(crate) out: PathBuf,
    /// How the samples of the SEG-Y results are stored
    #[arg(long, value_name = "FORMAT", value_enum, default_value_t)]
    output_format: OutputFormat,
    /// Leave out report.html
    #[arg(long)]
    pub(crate) no_report: bool,
    /// What separates the gathers, each of which has its own filter
    #[arg(long, value_name = "KEY", value_enum, default_value_t)]
    pub(crate) shot_key: ShotKey,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) matching: Matching,
    #[command(flatten)]
    #[serde(flatten)]
    overrides: Overrides,
}

impl Subtract {
    pub(crate) fn overrides(&self) -> Overrides {
        let mut overrides = self.overrides.clone();
        overrides.output_format = self.output_format;
        overrides
    }
}
