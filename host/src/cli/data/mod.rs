mod inputs;

pub(super) use inputs::ShotInputs;

use super::Status;
use crate::Result;

#[derive(clap::Subcommand)]
pub(super) enum Command {}

impl Command {
    pub(super) fn run(self) -> Result<Status> {
        match self {}
    }
}
