//! What is known of a shot before layers are fitted to it.

use interbed_kernel::Medium;
use interbed_kernel::split::Receivers;

use crate::demultiple::free_surface::Surface;
use crate::signal::Band;

/// What the receivers measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recording {
    TwoComponent,
    Vertical,
    Pressure,
}

/// What is known of a shot before the fit.
#[derive(Clone, Copy)]
pub(super) struct Experiment {
    pub(super) medium: Medium,
    pub(super) recording: Recording,
    pub(super) receivers: Receivers,
    pub(super) surface: Option<Surface>,
    pub(super) band: Band,
    /// The wavelet reaches this many dominant periods to either side of its centre.
    pub(super) wavelet_periods: f64,
    /// The farthest offset, m.
    pub(super) reach_m: f64,
}
