//! The inversion module.
