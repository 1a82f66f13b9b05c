//! QC figures.
