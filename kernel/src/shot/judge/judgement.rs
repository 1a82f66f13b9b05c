//! What judging a shot finds.

use super::Spacing;
use crate::evidence::Verdict;

/// Why a shot's level cannot be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// No signal is left after the mute.
    Silent,
    /// The arena is too small; see [`Shot::judging_arena_len_for`](crate::shot::Shot::judging_arena_len_for).
    NoRoom,
    /// The farthest station is too near the source; see [`Spacing`].
    ShortSpread,
    /// The stations are too far apart, or from the source; see [`Spacing`].
    CoarseSpread,
    /// The window is not within the times that can be judged.
    Window,
    /// The data do not clearly hold the predicted multiples. They may be noise, or have none.
    NoEvidence,
    /// The shots so far stop short of the farthest stations, or leave uneven gaps.
    Unfinished,
    /// Without its dead channels, the spread is too short or too coarse.
    DeadChannels,
}

/// The calibrated levels of a shot's multiples at vertical incidence, and whether they can be
/// relied on. A figure is `None` where it was not measured.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Judgement {
    /// `None` if the shot is judged.
    pub doubt: Option<Doubt>,
    /// Whether the data hold the predicted internal multiples.
    pub evidence: Option<Verdict>,
    /// Energy of the internal multiples against that of the data without surface multiples, dB.
    pub internal_level_db: Option<f32>,
    /// Energy of the surface multiples against the data's, dB, where the data clearly hold them.
    pub surface_level_db: Option<f32>,
    /// The earth's Q, where the multiples show it.
    pub q: Option<f32>,
    /// The first and last time that the levels are about, s.
    pub window_s: Option<[f32; 2]>,
    /// The spread that this shot's wavelet calls for.
    pub spacing: Option<Spacing>,
    /// The shots that were added into the panels.
    pub shots: usize,
}
