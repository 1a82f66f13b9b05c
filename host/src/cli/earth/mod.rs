//! Commands that start from a model of the earth.

mod inputs;
mod layers;
mod model;

use super::Status;
use crate::Result;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Model(Box<model::Args>),
    Layers(Box<layers::Args>),
}

impl Command {
    pub(super) fn run(self) -> Result<Status> {
        match self {
            Self::Model(args) => args.run(),
            Self::Layers(args) => args.run(),
        }?;
        Ok(Status::Done)
    }
}
