//! The commands with arrays in place of files, for the Python package.
//!
//! A call is parsed as the command line would be, with the name of each array standing for a file.
//! So the flags, their checks and their messages exist once.

mod given;
mod messages;
mod read;

use std::ffi::OsString;

use clap::Parser;

use super::{Cli, Command, data, earth, methods};
pub use crate::interrupt::interruptible;
use crate::{Error, Result, Traces};
pub use given::{Given, finite};
pub(super) use messages::keep;
pub use messages::{Message, listening};
pub use read::{Shots, read};

/// What a command would have written, by the files' names without their endings.
#[derive(Default)]
pub struct Made {
    /// The SEG-Y files.
    pub traces: Vec<(String, Traces)>,
    /// The others, and any figures that it would have printed, as JSON.
    pub texts: Vec<(&'static str, String)>,
}

impl Made {
    pub(super) fn add_json(
        &mut self,
        name: &'static str,
        value: &impl serde::Serialize,
    ) -> Result<()> {
        self.texts.push((name, super::json(value)?));
        Ok(())
    }
}

/// Runs `predict`, `section`, `model` or `iss`.
pub fn run(command: &str, flags: Vec<OsString>, given: Given) -> Result<Made> {
    let mut words = vec![command.to_owned(), "--out=.".to_owned()];
    words.extend(given.stand_ins(command));
    let cli: Cli = parse(words.into_iter().map(Into::into).chain(flags).collect())?;
    match cli.command {
        Command::Data(data::Command::Predict(command)) => command.run_on(given),
        Command::Data(data::Command::Section(command)) => command.run_on(given),
        Command::Earth(earth::Command::Model(command)) => command.run_on(given),
        Command::Methods(methods::Command::Iss(command)) => command.run_on(given),
        _ => Err(Error::data(format!("{command} takes no arrays"))),
    }
}

/// A refusal has the command line's words, without its hints on usage.
fn parse<T: Parser>(mut words: Vec<OsString>) -> Result<T> {
    words.insert(0, "interbed".into());
    T::try_parse_from(words).map_err(|error| {
        let text = error.to_string();
        let first = text.split("\n\n").next().unwrap_or(&text);
        Error::data(first.trim_start_matches("error: "))
    })
}
