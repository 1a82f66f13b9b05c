//! Seismic files as crews deliver them, from one trace to a survey.

mod damage;
mod fixture;
mod recorders;
mod segy;
mod writing;
