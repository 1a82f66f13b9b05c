//! The commands with arrays in place of files, for the Python package.
//!
//! A call is parsed as the command line would be, with the name of each array standing for a file.
//! So the flags, their checks and their messages exist once.

mod call;
mod given;
mod messages;
mod read;

use std::ffi::OsString;

use super::{Cli, Command, earth, methods, records};
pub use crate::interrupt::interruptible;
use crate::{Error, Result};
pub use call::Made;
use call::parse;
pub use given::{Given, finite};
pub(super) use messages::keep;
pub use messages::{Message, listening};
pub use read::{Shots, read};

/// Runs `predict`, `section`, `tie`, `explain`, `model` or `iss`.
pub fn run(command: &str, flags: Vec<OsString>, given: Given) -> Result<Made> {
    let mut words = vec![command.to_owned(), "--out=.".to_owned()];
    words.extend(given.stand_ins(command));
    let cli: Cli = parse(words.into_iter().map(Into::into).chain(flags).collect())?;
    match cli.command {
        Command::Records(records::Command::Predict(command)) => command.run_on(given),
        Command::Records(records::Command::Section(command)) => command.run_on(given),
        Command::Records(records::Command::Tie(command)) => command.run_on(given),
        Command::Records(records::Command::Explain(command)) => command.run_on(given),
        Command::Earth(earth::Command::Model(command)) => command.run_on(given),
        Command::Methods(methods::Command::Iss(command)) => command.run_on(given),
        _ => Err(Error::data(format!("{command} takes no arrays"))),
    }
}
