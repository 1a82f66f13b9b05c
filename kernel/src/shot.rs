//! One shot, from samples to QC figures.
