//! The files module.

pub mod las;
pub mod layers;
