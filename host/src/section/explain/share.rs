//! The multiples' share of the power at a pick, with its error bar.

use serde::Serialize;

use crate::signal::{around, energy, ramp};

/// The true multiples differ from those that are subtracted by about this share of their amplitude at the pick, and this
/// share of their amplitude within so many periods. Both make nine intervals in ten cover the truth, on modelled lines.
const OWN_ERROR: f64 = 0.3;
const NEARBY_ERROR: (f64, f64) = (0.55, 5.0);
/// An event is a primary if the share is surely under the first, and a multiple if it is surely over the second.
const PRIMARY_AND_MULTIPLE: (f64, f64) = (0.35, 0.5);
/// It is mixed if the share is surely between these.
const MIXED: (f64, f64) = (0.08, 0.85);

/// Mean powers within a period of a pick, which add up over traces.
#[derive(Clone, Copy, Default)]
pub(super) struct Powers {
    multiples: f64,
    primaries: f64,
    /// Of the multiples around the pick.
    nearby: f64,
    /// That which the evidence neither shows nor rules out.
    unproven: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) enum Verdict {
    #[serde(rename = "primary")]
    Primary,
    #[serde(rename = "multiple")]
    Multiple,
    #[serde(rename = "mixed")]
    Mixed,
    #[serde(rename = "cannot tell")]
    CannotTell,
}

#[derive(Clone, Copy, Serialize)]
pub(crate) struct Share {
    pub(crate) multiple_share: f64,
    /// The truth lies between these nine times in ten.
    pub(crate) multiple_share_low: f64,
    pub(crate) multiple_share_high: f64,
    pub(crate) verdict: Verdict,
}

/// What the sample `at` counts for in an event at `place`: all within half a `period`, and nothing past one and a half.
pub(super) fn nearness(at: usize, place: f64, period: f64) -> f64 {
    ramp(1.5 - (at as f64 - place).abs() / period)
}

impl Powers {
    /// `place` and `period` are in samples. The multiples may be as strong as `predicted` times `gain_max`, or with
    /// `None` as the data.
    pub(super) fn at(
        [data, subtracted, predicted]: [&[f32]; 3],
        gain_max: Option<f64>,
        place: f64,
        period: f64,
    ) -> Self {
        let mean = |value: &dyn Fn(usize) -> f32| {
            let window = around(place as usize, (1.5 * period) as usize + 1, data.len());
            window
                .map(|at| nearness(at, place, period) * f64::from(value(at)).powi(2))
                .sum::<f64>()
                / (2.0 * period)
        };
        let around = around(
            place as usize,
            (NEARBY_ERROR.1 * period) as usize,
            data.len(),
        );
        let (multiples, primaries) = (
            mean(&|at| subtracted[at]),
            mean(&|at| data[at] - subtracted[at]),
        );
        let most = gain_max.map_or(f64::INFINITY, |gain| {
            gain * mean(&|at| predicted[at]).sqrt()
        });
        Self {
            multiples,
            primaries,
            nearby: energy(&predicted[around.clone()]) / around.len() as f64,
            unproven: (most - multiples.sqrt())
                .max(0.0)
                .powi(2)
                .min(4.0 * primaries),
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.multiples += other.multiples;
        self.primaries += other.primaries;
        self.nearby += other.nearby;
        self.unproven += other.unproven;
    }

    pub(super) fn is_silent(&self) -> bool {
        self.multiples + self.primaries == 0.0
    }

    pub(super) fn share(&self) -> Share {
        let (multiples, primaries) = (self.multiples.sqrt(), self.primaries.sqrt());
        let error = (OWN_ERROR * multiples).hypot(NEARBY_ERROR.0 * self.nearby.sqrt());
        // An error is part of what is left, unless a primary happens to cancel it.
        let error = error.min(primaries);
        // What the multiples gain, the primaries may lose.
        let share = |more: f64| {
            let angle = (multiples + more)
                .max(0.0)
                .atan2((primaries * primaries - more * more.abs()).max(0.0).sqrt());
            angle.sin().powi(2)
        };
        let (low, high) = (share(-error), share(error.hypot(self.unproven.sqrt())));
        Share {
            multiple_share: share(0.0),
            multiple_share_low: low,
            multiple_share_high: high,
            verdict: match () {
                () if high < PRIMARY_AND_MULTIPLE.0 => Verdict::Primary,
                () if low > PRIMARY_AND_MULTIPLE.1 => Verdict::Multiple,
                () if low > MIXED.0 && high < MIXED.1 => Verdict::Mixed,
                () => Verdict::CannotTell,
            },
        }
    }
}
