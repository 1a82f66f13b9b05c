//! The flags that correct or complete a file's headers.

use std::path::PathBuf;

use super::limits;
use super::named_word::NamedWord;
use super::sample::SampleFormat;
use crate::error::positive;
use crate::files::grouping::component_order::ComponentOrder;
use crate::{Error, Result};

/// What the user knows better than a file's headers.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "When the headers are wrong")]
pub(crate) struct Overrides {
    /// Sample interval, s [default: from the headers]
    #[arg(long = "dt", value_name = "S", allow_negative_numbers = true)]
    pub(crate) dt_s: Option<f64>,
    /// Samples in a SEG-Y or SU trace [default: the count in the headers that fits the file]
    #[arg(long, value_name = "N")]
    pub(crate) samples: Option<usize>,
    /// How SEG-Y or SU samples are stored [default: as declared]
    #[arg(long, value_name = "FORMAT")]
    pub(crate) sample_format: Option<SampleFormat>,
    /// Take a SEG-Y or SU header word from other bytes, as in offset=233-236 or source-x=181:ieee; may be repeated
    #[arg(long = "word", value_name = "NAME=BYTES")]
    pub(crate) words: Vec<NamedWord>,
    /// Positions by field record and channel: CSV, or any one file of an SPS set
    #[arg(long, value_name = "FILE")]
    pub(crate) geometry: Option<PathBuf>,
    /// The components' order in traces that have no codes: vz,vx,vy in turn, or vz:24,vx:24,vy:24 in blocks
    #[arg(long, value_name = "LIST")]
    pub(crate) components: Option<ComponentOrder>,
    /// Use the complete traces of a truncated file, with a warning
    #[arg(long)]
    pub(crate) keep_complete: bool,
}

impl Overrides {
    pub(in crate::files) fn check(&self) -> Result<()> {
        self.dt_s.map(|dt_s| positive("--dt", dt_s)).transpose()?;
        match self.samples {
            Some(samples) if !(1..=limits::SAMPLES).contains(&samples) => Err(Error::argument(
                "--samples",
                format!("{samples} must be from 1 to {}", limits::SAMPLES),
            )),
            _ => Ok(()),
        }
    }
}
