//! A well in two-way time, and how it ties the traces at it.

mod measured;
mod place;
mod primaries;
mod rock;
mod synthetic;
mod tie;
mod times;

pub(crate) use measured::Measured;
pub(crate) use place::Place;
pub(crate) use primaries::Primaries;
pub(crate) use rock::Well;
pub(crate) use tie::{Tie, Trace};
pub(crate) use times::WellFiles;
