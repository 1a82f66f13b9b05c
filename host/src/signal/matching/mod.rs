//! Shaping a prediction to the data before it is subtracted.

mod filter;
#[cfg(test)]
mod tests;
mod windows;

pub(crate) use filter::{Filters, Row, add_delayed};
pub(crate) use windows::{Station, Windows};
