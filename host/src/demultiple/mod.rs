//! The demultiple module.
