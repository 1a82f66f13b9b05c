//! What judging a shot finds.

use super::Spacing;
use super::doubt::Doubt;
use crate::evidence::Verdict;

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
