//! Signal processing that knows nothing of multiples.

pub(crate) mod fourier;
pub(crate) mod interpolate;
pub(crate) mod matching;
mod samples;
pub mod taup;

pub(crate) use samples::*;
