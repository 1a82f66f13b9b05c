//! Shaping a prediction to the data before it is subtracted.

mod analytic;
mod filter;
mod knots;
mod presence;
mod prior;
mod settings;
mod smooth;
#[cfg(test)]
mod tests;
mod weights;
mod windows;

pub(crate) use filter::{Filters, Row, add_delayed};
pub(crate) use presence::Presence;
pub use settings::{Matching, Method, Norm};

use crate::{Error, Result};

/// The most taps of all the terms' filters. The work grows with their cube.
const MOST_TAPS: [usize; 2] = [36, 128];

/// The traces recorded at one place, which share their filters.
pub(crate) type Station<'a> = Vec<Row<'a>>;

/// What is known of the terms that are matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    /// They have about the right size, time and phase, and each event has its own small error. They are taken
    /// as they stand wherever the data do not say otherwise.
    Calibrated,
    /// Their size and phase may be anything, and change slowly.
    Unknown,
}

/// A [`Matching`] in samples, with its defaults filled in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    trust: Trust,
    method: Method,
    norm: Norm,
    period_samples: f64,
    length_samples: f64,
    step_samples: f64,
    step_stations: usize,
}

impl Plan {
    /// For so many `terms` with this dominant period and sample interval, s.
    pub(crate) fn new(
        matching: &Matching,
        (terms, trust): (usize, Trust),
        period_s: f64,
        dt_s: f64,
    ) -> Result<Self> {
        matching.check()?;
        let (method, period_samples) = (matching.method(), (period_s / dt_s).max(2.0));
        let (norm, size, spacing, most_taps) = match method {
            Method::Smooth => (
                Norm::Robust,
                1.0,
                smooth::spacing(period_samples),
                MOST_TAPS[0],
            ),
            Method::Windows => (
                Norm::L2,
                2.0,
                windows::spacing(period_samples),
                MOST_TAPS[1],
            ),
        };
        let samples = |given_s: Option<f64>, periods: f64| {
            given_s.map_or(size * periods * period_samples, |given_s| given_s / dt_s)
        };
        let step_periods = if (method, trust) == (Method::Smooth, Trust::Calibrated) {
            3.0
        } else {
            6.0
        };
        let plan = Self {
            trust,
            method,
            norm: matching.match_norm.unwrap_or(norm),
            period_samples,
            length_samples: samples(matching.match_length_s, 0.5),
            step_samples: samples(matching.match_time_s, step_periods).clamp(period_samples, 1e9),
            step_stations: matching
                .match_traces
                .unwrap_or(size as usize * 16)
                .min(1 << 30),
        };
        let most_reach = (most_taps / terms.max(1)).saturating_sub(1) / 2;
        if plan.reach(spacing) > most_reach {
            let most_s = (2 * most_reach * spacing) as f64 * dt_s;
            let cause =
                format!("with {terms} model(s) of this band it can be {most_s:.3} s at most");
            return Err(Error::argument("--match-length", cause));
        }
        Ok(plan)
    }

    pub(crate) fn period_samples(&self) -> f64 {
        self.period_samples
    }

    /// Taps to either side of the middle one.
    fn reach(&self, spacing: usize) -> usize {
        (0.5 * self.length_samples / spacing as f64).round() as usize
    }

    /// The sum of the matched terms for each row of each station.
    pub(crate) fn matched(&self, stations: &[Station]) -> Vec<Vec<Vec<f32>>> {
        match self.method {
            _ if stations.iter().all(Vec::is_empty) => vec![Vec::new(); stations.len()],
            Method::Smooth => smooth::matched(stations, self),
            Method::Windows => windows::matched(stations, self),
        }
    }
}
