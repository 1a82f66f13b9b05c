//! What is found in a shot.

use interbed_kernel::shot::{self, Channel, Pipeline};
use interbed_kernel::{evidence, qc};

use crate::call::Growable;
use crate::shot::Component;
use crate::status::Outcome;

/// The most slownesses that a shot may have.
pub const MAX_SLOWNESSES: usize = 32;
/// The most time windows that a record is cut into.
pub const MAX_WINDOWS: usize = 10;

const _: () = assert!(MAX_SLOWNESSES == shot::PipelineSettings::MAX_SLOWNESSES);
const _: () = assert!(MAX_WINDOWS == shot::Figures::MAX_WINDOWS);

/// How strong a shot's internal multiples are, and which reflector makes them.
#[repr(C)]
pub struct Figures {
    pub size: u32,
    /// Energy of the matched multiples against the data's, dB.
    pub multiple_level_db: f32,
    /// How well the data resemble the prediction where it expects multiples, from -1 to 1.
    pub match_correlation: f32,
    /// Time of the strongest multiple at vertical incidence, s.
    pub strongest_multiple_s: f32,
    /// Time of the reflector at which most multiples turn downwards, s.
    pub strongest_generator_s: f32,
    /// The epsilon used, s; NaN if the shot held no signal.
    pub epsilon_s: f32,
    /// The spacing of the slownesses, s/m. The first is zero.
    pub slowness_step: f32,
    /// The length of each time window, s. The first starts at the shot.
    pub window_s: f32,
    pub slownesses: u32,
    pub windows: u32,
    /// The floats that `interbed_shot_trace` writes.
    pub panel_samples: u32,
    /// The faulty channels, which `interbed_shot_fault` lists.
    pub faults: u32,
    pub level_by_slowness_db: [f32; MAX_SLOWNESSES],
    pub level_by_window_db: [f32; MAX_WINDOWS],
}

/// Why a shot's level cannot be relied on.
#[repr(u32)]
pub enum Doubt {
    /// The shot is judged.
    None = 0,
    /// No signal is left after the mute.
    Silent = 1,
    /// The memory is too small; see `saves_memory`.
    NoRoom = 2,
    /// The farthest station is too near the source.
    ShortSpread = 3,
    /// The stations are too far apart, or from the source.
    CoarseSpread = 4,
    /// The window is not within the times that can be judged.
    Window = 5,
    /// The data do not clearly hold the predicted multiples.
    NoEvidence = 6,
    /// The shots so far stop short of the farthest stations, or leave uneven gaps.
    Unfinished = 7,
    /// Without its dead channels, the spread is too short or too coarse.
    DeadChannels = 8,
    /// The nearest traces hold a vibrator's sweep. This is found only with `follows_line`.
    Uncorrelated = 9,
    Other = 255,
}

/// How sure it is that the data hold the predicted multiples.
#[repr(u32)]
pub enum Evidence {
    NotWeighed = 0,
    /// Chance would often give as good a match.
    None = 1,
    /// It would once in 20 records, or less often.
    Weak = 2,
    /// It would once in 1,000 records, or less often.
    Clear = 3,
}

/// The calibrated levels of a shot's multiples at vertical incidence.
#[repr(C)]
pub struct Judgement {
    pub size: u32,
    /// An `InterbedDoubt`. Rely on the levels only if it is `INTERBED_DOUBT_NONE`.
    pub doubt: u32,
    /// An `InterbedEvidence`.
    pub evidence: u32,
    /// The chance of as good a match in data that do not hold the predicted multiples.
    pub evidence_chance: f32,
    /// Energy of the internal multiples against that of the data without surface multiples, dB.
    pub internal_level_db: f32,
    /// Energy of the surface multiples against the data's, dB.
    pub surface_level_db: f32,
    /// The earth's Q, where the multiples show it.
    pub q: f32,
    /// The first and last time that the levels are about, s.
    pub window_s: [f32; 2],
    /// For this wavelet, the farthest station must be at least this far from the source, m.
    pub least_reach_m: f32,
    /// Up to there, neighbours must be at most this far apart, m.
    pub widest_gap_m: f32,
    /// The nearest station must be at most this far from the source, m.
    pub farthest_start_m: f32,
    /// The shots that were added into the panels.
    pub shots: u32,
    /// An `InterbedVerdict`.
    pub verdict: u32,
    /// The shots of the line that it rests on, this one included; zero if the shot was judged alone.
    pub line_shots: u32,
    /// The highest level of internal multiples that the line's data allow, dB.
    pub internal_level_max_db: f32,
    /// The time of the strongest internal multiple, s.
    pub strongest_multiple_s: f32,
    /// The faulty channels, with those that judging has found.
    pub faults: u32,
}

/// Whether the crew should look at a shot.
#[repr(u32)]
pub enum Verdict {
    /// The multiples are above the threshold, or may be.
    Warn = 0,
    /// Their level is under it; or there are none to find, and the highest level that the data allow is.
    Pass = 1,
}

/// What is wrong with a channel.
#[repr(u32)]
pub enum Health {
    /// The samples never changed size, or none came.
    Dead = 1,
    /// The samples reached full scale.
    Clipped = 2,
    /// A sample was NaN or infinite.
    NotFinite = 3,
    /// Its polarity is the opposite of its neighbours'.
    Reversed = 4,
    /// It picks up the mains.
    Humming = 5,
    /// It is unlike its neighbours.
    Noisy = 6,
    Other = 255,
}

/// A faulty channel.
#[repr(C)]
pub struct Fault {
    pub size: u32,
    pub station: u32,
    /// An `InterbedComponent`.
    pub component: u32,
    /// An `InterbedHealth`.
    pub health: u32,
    pub offset_m: f32,
}

// SAFETY: numbers of four bytes.
unsafe impl Growable for Figures {}
// SAFETY: the same.
unsafe impl Growable for Judgement {}
// SAFETY: the same.
unsafe impl Growable for Fault {}

fn or_nan(figure: Option<f32>) -> f32 {
    figure.unwrap_or(f32::NAN)
}

fn padded<const LEN: usize>(levels: &[Option<f32>]) -> [f32; LEN] {
    core::array::from_fn(|at| or_nan(levels.get(at).copied().flatten()))
}

impl Figures {
    pub(crate) fn new(found: &shot::Figures, shot: &Pipeline) -> Outcome<Self> {
        let panel_samples = shot.settings().map(shot::PipelineSettings::panel_samples);
        Ok(Self {
            size: 0,
            multiple_level_db: or_nan(found.multiple_level_db),
            match_correlation: or_nan(found.match_correlation),
            strongest_multiple_s: or_nan(found.strongest_multiple_s),
            strongest_generator_s: or_nan(found.strongest_generator_s),
            epsilon_s: or_nan(found.epsilon_s),
            slowness_step: found.slowness_step,
            window_s: found.window_s,
            slownesses: found.level_by_slowness_db().len() as u32,
            windows: found.level_by_window_db().len() as u32,
            panel_samples: panel_samples.unwrap_or(Ok(0))? as u32,
            faults: shot.faulty_channels().count() as u32,
            level_by_slowness_db: padded(found.level_by_slowness_db()),
            level_by_window_db: padded(found.level_by_window_db()),
        })
    }
}

impl Judgement {
    pub(crate) fn new(found: &shot::Judgement, shot: &Pipeline, threshold_db: f32) -> Self {
        let verdict = if found.passes(threshold_db) {
            Verdict::Pass
        } else {
            Verdict::Warn
        };
        let doubt = found.doubt.map_or(Doubt::None, |doubt| match doubt {
            shot::Doubt::Silent => Doubt::Silent,
            shot::Doubt::NoRoom => Doubt::NoRoom,
            shot::Doubt::ShortSpread => Doubt::ShortSpread,
            shot::Doubt::CoarseSpread => Doubt::CoarseSpread,
            shot::Doubt::Window => Doubt::Window,
            shot::Doubt::NoEvidence => Doubt::NoEvidence,
            shot::Doubt::Unfinished => Doubt::Unfinished,
            shot::Doubt::DeadChannels => Doubt::DeadChannels,
            shot::Doubt::Uncorrelated => Doubt::Uncorrelated,
            _ => Doubt::Other,
        });
        let evidence = match found.evidence.map(|verdict| verdict.evidence()) {
            None => Evidence::NotWeighed,
            Some(evidence::Evidence::Clear) => Evidence::Clear,
            Some(evidence::Evidence::Weak) => Evidence::Weak,
            Some(_) => Evidence::None,
        };
        Self {
            size: 0,
            doubt: doubt as u32,
            evidence: evidence as u32,
            evidence_chance: or_nan(found.evidence.map(|verdict| verdict.chance())),
            internal_level_db: or_nan(found.internal_level_db),
            surface_level_db: or_nan(found.surface_level_db),
            q: or_nan(found.q),
            window_s: found.window_s.unwrap_or([f32::NAN; 2]),
            least_reach_m: or_nan(found.spacing.map(|it| it.least_reach_m)),
            widest_gap_m: or_nan(found.spacing.map(|it| it.widest_gap_m)),
            farthest_start_m: or_nan(found.spacing.map(|it| it.farthest_start_m)),
            shots: found.shots as u32,
            verdict: verdict as u32,
            line_shots: found.line_shots as u32,
            internal_level_max_db: or_nan(found.internal_level_max_db),
            strongest_multiple_s: or_nan(found.strongest_multiple_s),
            faults: shot.faulty_channels().count() as u32,
        }
    }
}

impl From<(Channel, f32, qc::Health)> for Fault {
    fn from((channel, offset_m, health): (Channel, f32, qc::Health)) -> Self {
        let component = match channel.is_inline {
            false => Component::Main,
            true => Component::Inline,
        };
        let health = match health {
            qc::Health::Dead => Health::Dead,
            qc::Health::Clipped => Health::Clipped,
            qc::Health::NotFinite => Health::NotFinite,
            qc::Health::Reversed => Health::Reversed,
            qc::Health::Humming => Health::Humming,
            qc::Health::Noisy => Health::Noisy,
            _ => Health::Other,
        };
        Self {
            size: 0,
            station: channel.station as u32,
            component: component as u32,
            health: health as u32,
            offset_m,
        }
    }
}
