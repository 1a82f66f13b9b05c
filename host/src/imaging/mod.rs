//! The imaging module.
