//! Commands that start from a model of the earth.

mod green_wavelet;
mod inputs;
mod layers;
mod model;
mod reflector_spectrum;
mod thin_layers;

use super::console::Status;
use crate::Result;
pub(super) use inputs::guide;
pub(super) use model::Args as Model;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Model(Box<Model>),
    Layers(Box<layers::Args>),
    ReflectorSpectrum(Box<reflector_spectrum::Args>),
    ThinLayers(Box<thin_layers::Args>),
    GreenWavelet(Box<green_wavelet::Args>),
}

impl Command {
    pub(super) fn run(self) -> Result<Status> {
        match self {
            Self::Model(args) => args.run(),
            Self::Layers(args) => args.run(),
            Self::ReflectorSpectrum(args) => args.run(),
            Self::ThinLayers(args) => args.run(),
            Self::GreenWavelet(args) => args.run(),
        }?;
        Ok(Status::Done)
    }
}
