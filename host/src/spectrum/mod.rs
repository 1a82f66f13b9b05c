//! The spectrum module.
