//! The coupled module.
