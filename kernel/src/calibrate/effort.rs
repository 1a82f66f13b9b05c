//! How far a calibration searches.

use super::calibration::COLOURS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Effort {
    /// The terms of the colour that are sought. The others stay zero.
    pub(super) colours: usize,
    /// The scan's typical sizes of reflection in the band.
    pub(super) start_sizes: &'static [f32],
    /// The scan's values of 1/Q.
    pub(super) start_losses: &'static [f32],
    /// The most steps of a descent.
    pub(super) iterations: usize,
    /// Whether a loss is tested against none, which matters only at wider angles.
    pub(super) doubts_loss: bool,
}

impl Effort {
    /// About 150 eliminations of each trace. Each size predicts about three times the last, and
    /// the losses are none, and Q = 100, 50 and 29.
    pub(super) const FULL: Self = Self {
        colours: COLOURS,
        start_sizes: &[0.07, 0.12, 0.21, 0.36, 0.6],
        start_losses: &[0.0, 0.01, 0.02, 0.035],
        iterations: 12,
        doubts_loss: true,
    };

    /// About 35 eliminations. Three steps move the loss little, so the scan tries Q = 170 and 45: from
    /// Q = 80 alone, some bedded earths read 13 dB low.
    pub(super) const BRIEF: Self = Self {
        colours: 4,
        start_sizes: Self::FULL.start_sizes,
        start_losses: &[0.006, 0.022],
        iterations: 3,
        doubts_loss: false,
    };
}
