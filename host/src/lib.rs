//! Predicts and removes internal multiples from seismic shot gathers.

mod attenuation;
pub mod board;
pub mod cli;
pub mod coupled;
pub mod demultiple;
mod earth;
mod error;
mod figure;
pub mod files;
mod fourier;
mod gather;
pub mod green;
pub mod imaging;
pub mod inversion;
pub mod iss;
pub mod model;
pub mod picks;
pub mod qc;
mod report;
mod signal;
pub mod spectrum;
pub mod stolt;
mod subtract;
mod survey;
pub mod taup;
mod verify;
mod wavelet;

pub use attenuation::{attenuation_db, attenuation_within_db};
pub use earth::{Earth, Layer};
pub use error::{Error, Result};
pub use gather::{Component, Gather, Source, TauP, Traces};
pub use interbed_kernel as kernel;
pub use wavelet::Wavelet;
