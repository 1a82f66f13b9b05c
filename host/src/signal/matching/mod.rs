//! Shaping a prediction to the data before it is subtracted.

mod decoys;
mod filter;
#[cfg(test)]
mod tests;
mod windows;

pub(crate) use decoys::Overlaps;
pub(crate) use filter::{Filters, Row, add_delayed};
pub(crate) use windows::{Station, Windows};
