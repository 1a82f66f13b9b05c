//! Real-time multiple QC for seismic recorders.

#![no_std]

pub mod protocol;
