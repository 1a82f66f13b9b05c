//! The words of a call on arrays, and what it returns.

use std::ffi::OsString;

use clap::Parser;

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

/// A refusal has the command line's words, without its hints on usage.
pub(super) fn parse<T: Parser>(mut words: Vec<OsString>) -> Result<T> {
    words.insert(0, "interbed".into());
    T::try_parse_from(words).map_err(|error| {
        let text = error.to_string();
        let first = text.split("\n\n").next().unwrap_or(&text);
        Error::data(first.trim_start_matches("error: "))
    })
}
