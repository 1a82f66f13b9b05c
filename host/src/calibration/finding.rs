//! What the data say of one kind of multiple, in numbers and in words.

use serde::{Deserialize, Serialize};

use super::subtractor::Subtractor;
use crate::qc::{Cause, Evidence, p_value};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    /// The p-value.
    pub(crate) chance: f32,
    /// The highest multiple of the prediction's amplitude that the data allow the multiples to have.
    pub(crate) gain_max: Option<f32>,
    /// Of gathers, and only where the evidence is clear. A stack's is measured region by region.
    pub(crate) subtractor: Option<Subtractor>,
}

impl Finding {
    pub(crate) fn evidence(&self) -> Evidence {
        Evidence::of_chance(self.chance)
    }

    pub(crate) fn is_clear(&self) -> bool {
        self.evidence() == Evidence::Clear
    }

    /// The highest level that the data allow, where the prediction has `level_db`.
    pub(crate) fn level_max_db(&self, level_db: Option<f64>, cause: Option<Cause>) -> Option<f64> {
        // The multiples of missing generators may be all that there is.
        if cause == Some(Cause::LateStart) {
            return Some(0.0);
        }
        let highest_db = level_db? + 20.0 * f64::from(self.gain_max?).log10();
        highest_db.is_finite().then_some(highest_db.min(0.0))
    }
}

/// The outcome of a test as a sentence, without its full stop.
pub(crate) fn outcome_in_words(kind: &str, chance: f64) -> String {
    let p_value = p_value(chance);
    match Evidence::of_chance(chance as f32) {
        Evidence::Clear => format!("There is clear evidence of {kind} multiples ({p_value})"),
        Evidence::Weak => format!("The evidence of {kind} multiples is weak ({p_value})"),
        Evidence::None => {
            format!("The predicted {kind} multiples do not match the data significantly")
        }
    }
}

/// What a user learns where the evidence is not clear: a bound, or why there is none.
pub(crate) fn doubt_in_words(level_max_db: Option<f64>, cause: Option<Cause>) -> String {
    match (cause, level_max_db) {
        (Some(Cause::LateStart), _) => format!("The test could not succeed: {}.", Cause::LateStart),
        (Some(cause), Some(db)) => format!(
            "The test may have failed: {cause}. If it has not, they are at most {db:.0} dB relative to the data."
        ),
        (Some(cause), None) => format!("The test may have failed: {cause}."),
        (None, Some(db)) => format!(
            "Over level or gently dipping beds they are at most {db:.0} dB relative to the data, and nothing was seen that would hide them."
        ),
        (None, None) => "Nothing could be predicted, so their level is not known.".into(),
    }
}
