//! The commands that show what the method does, with no input of the user's.

mod verify;

use super::Status;
use crate::Result;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Verify(verify::Verify),
}

impl Command {
    pub(super) fn run(self) -> Result<Status> {
        match self {
            Self::Verify(verify) => verify.run(),
        }
    }
}
