//! Why no layers were fitted.

use std::fmt;

/// Why the layer fit was not used.
#[derive(Clone, Copy, Debug)]
pub(in crate::demultiple) enum Declined {
    NotAsked,
    SurfaceSource,
    Absorbing,
    Bedded,
    FirstReflection,
    Unexplained,
    /// With the share of the spread's energy that the best layers leave.
    Inexact(f64),
}

impl fmt::Display for Declined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAsked => f.write_str("it is turned off"),
            Self::SurfaceSource => f.write_str("it needs a source with a depth"),
            Self::Absorbing => f.write_str("the data show absorption (finite Q)"),
            Self::Bedded => f.write_str("the shot has more than a few reflections"),
            Self::FirstReflection => {
                f.write_str("the first reflection's moveout does not fit --vp and its time")
            }
            Self::Unexplained => f.write_str("a few flat, lossless layers do not explain the shot"),
            Self::Inexact(share) => write!(
                f,
                "the best layers leave {:.0}% of the shot's energy unexplained",
                100.0 * share
            ),
        }
    }
}
