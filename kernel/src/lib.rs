//! Internal multiple prediction by the inverse scattering series, for field recorders.

#![no_std]
#![deny(clippy::expect_used, clippy::panic, clippy::unwrap_used)]
#![cfg_attr(test, allow(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

#[cfg(test)]
extern crate std;

pub mod eliminate;
mod error;
mod medium;
mod panel;
pub mod predict;
pub mod qc;
pub mod shot;
mod simd;
pub mod slant;
pub mod split;
pub mod wavelet;

pub use error::Error;
pub use medium::{Medium, PlaneWave};
pub use panel::{Mode, Panel, Panels};
