//! Why a shot is not judged.

/// Why a shot's level cannot be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// No signal is left after the mute.
    Silent,
    /// The arena is too small; see [`Pipeline::judging_arena_len_for`](crate::shot::Pipeline::judging_arena_len_for).
    NoRoom,
    /// The farthest station is too near the source; see [`Spacing`](super::Spacing).
    ShortSpread,
    /// The stations are too far apart, or from the source; see [`Spacing`](super::Spacing).
    CoarseSpread,
    /// The window is not within the times that can be judged.
    Window,
    /// The data do not clearly hold the predicted multiples. They may be noise, or have none.
    NoEvidence,
    /// The shots so far stop short of the farthest stations, or leave uneven gaps.
    Unfinished,
    /// Without its dead channels, the spread is too short or too coarse.
    DeadChannels,
    /// The nearest traces hold a vibrator's sweep. This is found only along a [line](crate::shot::Pipeline::follow_line).
    Uncorrelated,
}
