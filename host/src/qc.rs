//! QC figures as `qc.json` and `board qc --json` store them.

use serde::{Deserialize, Serialize};

/// The figures of every shot of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QcFile {
    /// The version of this layout.
    pub format: u32,
    /// The shots, in the input's order.
    pub shots: Vec<ShotQc>,
}

impl QcFile {
    /// The version that this release writes.
    pub const FORMAT: u32 = 1;

    /// A file of the current version.
    pub(crate) fn new(shots: Vec<ShotQc>) -> Self {
        Self {
            format: Self::FORMAT,
            shots,
        }
    }
}

/// How strong one shot's internal multiples are, and which reflector makes them.
///
/// A figure is `None` (`null`) where there was nothing to measure.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ShotQc {
    /// The field record number, or the board's count of shots.
    pub shot: i64,
    /// Why the shot was passed through unchanged, if it was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// Energy of the matched multiples against the data's, dB.
    pub multiple_level_db: Option<f64>,
    /// Normalised correlation of the prediction with the data, from −1 to 1.
    pub match_correlation: Option<f64>,
    /// Intercept time of the strongest multiple at the smallest slowness, s.
    pub strongest_multiple_s: Option<f64>,
    /// Intercept time of the strongest generator at the smallest slowness, s.
    pub strongest_generator_s: Option<f64>,
    /// The multiple level at each slowness.
    pub level_by_slowness: Vec<SlownessLevel>,
    /// The multiple level in each time window.
    pub level_by_window: Vec<WindowLevel>,
    /// Channels that recorded nothing.
    pub dead_channels: Vec<Channel>,
    /// Channels that reached full scale.
    pub clipped_channels: Vec<Channel>,
    /// What the user should know about this shot.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// The multiple level of one plane wave.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlownessLevel {
    /// Horizontal slowness, s/m.
    pub slowness_s_per_m: f64,
    /// Matched multiples against the data, dB.
    pub level_db: Option<f64>,
}

/// The multiple level in one window of intercept time, over all slownesses.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WindowLevel {
    /// The window's start, s.
    pub start_s: f64,
    /// The window's end, s.
    pub end_s: f64,
    /// Matched multiples against the data, dB.
    pub level_db: Option<f64>,
}

/// One trace of one component of a shot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Channel {
    /// `"vz"`, `"vx"` or `"pressure"`.
    pub component: String,
    /// The trace's place in its gather, from 1.
    pub trace: usize,
    /// Its offset, m.
    pub offset_m: f64,
}
