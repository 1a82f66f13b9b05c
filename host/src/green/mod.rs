//! The green module.
