//! Commands on τ-p panels.

mod iss;

use super::Status;
use crate::Result;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Iss(iss::Iss),
}

impl Command {
    pub(super) fn run(self) -> Result<Status> {
        match self {
            Self::Iss(command) => command.run().map(|()| Status::Done),
        }
    }
}
