//! The commands that show what the method does, with no input of the user's.

mod demo;
mod verify;

use super::console::Status;
use crate::Result;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Demo(demo::Demo),
    Verify(verify::Verify),
}

impl Command {
    pub(super) fn run(self) -> Result<Status> {
        match self {
            Self::Demo(demo) => demo.run(),
            Self::Verify(verify) => verify.run(),
        }
    }
}
