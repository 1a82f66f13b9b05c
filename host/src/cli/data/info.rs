use std::path::PathBuf;

use crate::cli::{Status, print, warn};
use crate::files::{Overrides, Summary};
use crate::{Error, Result};

/// Describe a SEG-Y, SU, SEG-2 or SEG-D file
///
/// The format and byte order come from the content. Every trace is read, so this also checks
/// that the file is whole.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  interbed info line12.sgy --json")]
pub(in crate::cli) struct Info {
    /// The file (- for standard input)
    file: PathBuf,
    /// Print JSON, with times in s
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Overrides,
}

impl Info {
    pub(super) fn run(self) -> Result<Status> {
        let summary = Summary::of(&self.file, &self.overrides)?;
        summary.warnings.iter().for_each(warn);
        if self.json {
            print(
                serde_json::to_string_pretty(&summary)
                    .map_err(|error| Error::data(error.to_string()))?,
            )?;
        } else {
            print(summary)?;
        }
        Ok(Status::Done)
    }
}
