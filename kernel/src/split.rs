//! The P/S split.
