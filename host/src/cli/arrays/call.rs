//! The keywords of a call on arrays, and what it returns.

use clap::FromArgMatches;
use toml::Table;

use crate::job::Flags;
use crate::{Error, Result, Traces};

/// What a command would have written, by the files' names without their endings.
#[derive(Default)]
pub struct Made {
    /// The SEG-Y files.
    pub traces: Vec<(String, Traces)>,
    /// The others, and any figures that it would have printed, as JSON.
    pub texts: Vec<(&'static str, String)>,
}

impl Made {
    pub(in crate::cli) fn add_json(
        &mut self,
        name: &'static str,
        value: &impl serde::Serialize,
    ) -> Result<()> {
        self.texts.push((name, crate::cli::console::json(value)?));
        Ok(())
    }
}

/// The arguments of a command that is no job.
pub(super) fn parse<T: FromArgMatches>(flags: &Flags, keywords: &Table) -> Result<T> {
    T::from_arg_matches(&flags.matches(keywords)?).map_err(|error| Error::data(error.to_string()))
}
