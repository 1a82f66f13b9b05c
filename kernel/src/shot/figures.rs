//! A shot's result.

use super::PipelineSettings;

/// How strong a shot's internal multiples are, and which reflector makes them.
///
/// A figure is `None` where there was nothing to measure. See [`Meter`](crate::qc::Meter).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// Energy of the matched multiples against the data's, dB.
    pub multiple_level_db: Option<f32>,
    /// How well the data resemble the prediction where it expects multiples, from −1 to 1.
    pub match_correlation: Option<f32>,
    /// Time of the strongest multiple at vertical incidence, s.
    pub strongest_multiple_s: Option<f32>,
    /// Time of the reflector at which most multiples turn downwards, s.
    pub strongest_generator_s: Option<f32>,
    /// The ε used, s. `None` means that the shot held no signal.
    pub epsilon_s: Option<f32>,
    /// The spacing of the slownesses, s/m. The first is zero.
    pub slowness_step: f32,
    /// The length of each time window, s. The first starts at the shot.
    pub window_s: f32,
    pub(super) slownesses: usize,
    pub(super) windows: usize,
    pub(super) by_slowness: [Option<f32>; PipelineSettings::MAX_SLOWNESSES],
    pub(super) by_window: [Option<f32>; Self::MAX_WINDOWS],
}

impl Figures {
    /// The most time windows that a record is cut into.
    pub const MAX_WINDOWS: usize = 10;

    /// The multiple level at each slowness, dB.
    pub fn level_by_slowness_db(&self) -> &[Option<f32>] {
        self.by_slowness.get(..self.slownesses).unwrap_or_default()
    }

    /// The multiple level in each time window, dB.
    pub fn level_by_window_db(&self) -> &[Option<f32>] {
        self.by_window.get(..self.windows).unwrap_or_default()
    }
}
