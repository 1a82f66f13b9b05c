//! Predicts and removes internal multiples from seismic shot gathers.
//!
//! It needs only the velocities at the receivers. Units are SI, and bad input gives an [`Error`]
//! that names its place and cause.
//!
//! ```no_run
//! use interbed::demultiple::{Settings, Shot, demultiple};
//! use interbed::files::{Outputs, read_gather};
//! use interbed::kernel::Medium;
//!
//! let (vz, headers) = read_gather("vz.sgy".as_ref())?;
//! let outcome = demultiple(&Shot::vertical(vz)?, &Settings::new(Medium::acoustic(2000.0)?))?;
//!
//! let mut outputs = Outputs::create("results".as_ref())?;
//! let demultipled = outcome.components[0].demultipled.traces();
//! outputs.traces_like("demultipled_vz.sgy", &headers, demultipled)?;
//! outputs.commit()?;
//! # Ok::<(), interbed::Error>(())
//! ```
//!
//! # The way of a shot
//!
//! [`demultiple`] runs steps 2 to 6 in one call.
//!
//! 1. [`files`] reads a [`Gather`], or [`model`] makes one from an [`Earth`] and a [`Wavelet`].
//! 2. [`taup`] turns it into plane waves, which [`kernel::split`] parts into [`TauP`] panels of P
//!    and S waves.
//! 3. [`picks`] finds the velocities by which some orders tell which event is deeper.
//! 4. [`iss`] predicts the multiples of each plane wave, with the same [`kernel`] as a recorder.
//! 5. The prediction goes back to offsets, and is matched to the data and subtracted.
//! 6. [`qc`] holds the figures of the result, and [`files::Outputs`] then writes it.
//!
//! # Beside it
//!
//! | Module | Use it to |
//! |---|---|
//! | [`section`] | clean a stacked line or volume |
//! | [`board`] | drive a recorder that computes the QC figures itself |
//! | [`green`] | estimate the wavelet from pressure at two depths |
//! | [`coupled`] | predict from many shots over an earth that varies laterally |
//! | [`stolt`] | migrate panels to pseudo-depth, and predict there |
//! | [`inversion`], [`imaging`] | turn primaries into changes of the earth, and into true depths |
//! | [`spectrum`] | see which depths of a model make which arrivals |

#![warn(unreachable_pub)]

mod attenuation;
pub mod board;
// Public for the binary and the Python package alone.
#[doc(hidden)]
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
mod interrupt;
pub mod inversion;
pub mod iss;
pub mod model;
pub mod picks;
mod progress;
pub mod qc;
mod report;
pub mod section;
mod signal;
pub mod spectrum;
pub mod stolt;
mod subtract;
mod survey;
pub mod taup;
mod verify;
mod wavelet;

pub use attenuation::{attenuation_db, attenuation_within_db, gained_attenuation_within_db};
pub use earth::{Earth, Layer};
pub use error::{Error, Result};
pub use gather::{Component, Gather, Source, TauP, Traces};
pub use interbed_kernel as kernel;
pub use wavelet::Wavelet;
