//! The picks module.
