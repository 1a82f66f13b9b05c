//! The commands that take recorded data.

mod convert;
mod explain;
mod info;
mod inputs;
mod merge;
mod predict;
mod run;
mod section;
mod shot;
mod stacks;
mod tie;
mod well;

pub(super) use inputs::ShotInputs;

use super::console::Status;
use crate::Result;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Predict(Box<predict::Predict>),
    Section(Box<section::Section>),
    Tie(Box<tie::Tie>),
    Explain(Box<explain::Explain>),
    Merge(merge::Merge),
    Info(info::Info),
    Convert(convert::Convert),
}

impl Command {
    pub(super) fn run(self) -> Result<Status> {
        match self {
            Self::Predict(command) => command.run(),
            Self::Section(command) => command.run(),
            Self::Tie(command) => command.run(),
            Self::Explain(command) => command.run(),
            Self::Merge(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Convert(command) => command.run(),
        }
    }
}
