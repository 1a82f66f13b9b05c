//! Which reflectors may generate multiples, and which times are cleaned.

use super::horizon::Horizon;
use crate::calibration::TimeAxis;
use crate::data::piece::{Piece, Station};
use crate::signal::matching::Matching;
use crate::signal::ramp;
use crate::{Error, Result};

/// What the user confines the work to. At first that is the whole trace.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Limits {
    generators: Interval,
    window: Interval,
    pub(super) matching: Option<Matching>,
}

/// The times from a top to a base, either of which may be open.
#[derive(Clone, Debug, Default, PartialEq)]
struct Interval([Option<Horizon>; 2]);

/// The share of each sample of one trace that the limits let through.
pub(super) struct Masks {
    pub(super) generators: Vec<f32>,
    pub(super) window: Vec<f32>,
}

impl Limits {
    /// Predicts only the multiples that turn downwards between `top` and `base`.
    #[must_use]
    pub fn with_generators(mut self, top: Option<Horizon>, base: Option<Horizon>) -> Self {
        self.generators = Interval([top, base]);
        self
    }

    /// Tests and subtracts only between `top` and `base`.
    #[must_use]
    pub fn with_window(mut self, top: Option<Horizon>, base: Option<Horizon>) -> Self {
        self.window = Interval([top, base]);
        self
    }

    /// Shapes what the evidence allows to the data by a filter, before it is subtracted.
    pub fn with_matching(mut self, matching: Matching) -> Result<Self> {
        matching.check()?;
        self.matching = Some(matching);
        Ok(self)
    }

    /// Each edge takes a period. The generators' lie astride their limits, and the window's inside.
    pub(super) fn masks(&self, station: &Station, axis: &TimeAxis, period: f64) -> Masks {
        Masks {
            generators: self.generators.mask(station, axis, period, 0.5),
            window: self.window.mask(station, axis, period, 0.0),
        }
    }

    /// Fails if the limits cannot apply to `piece`, and counts its traces beyond a horizon's picks.
    pub(super) fn check(&self, piece: &Piece) -> Result<u64> {
        let mut horizons = Vec::new();
        for (flag, interval) in [
            ("--generators", &self.generators),
            ("--window", &self.window),
        ] {
            interval
                .check(piece)
                .map_err(|cause| Error::argument(flag, cause))?;
            horizons.extend(interval.0.iter().flatten());
        }
        let is_unpicked = |at: &&Station| horizons.iter().any(|horizon| !horizon.covers(at));
        Ok(piece.stations.iter().filter(is_unpicked).count() as u64)
    }
}

impl Interval {
    fn times_s(&self, station: &Station) -> [f64; 2] {
        let time_s = |end: usize| self.0[end].as_ref().map(|horizon| horizon.time_s(station));
        [
            time_s(0).unwrap_or(f64::NEG_INFINITY),
            time_s(1).unwrap_or(f64::INFINITY),
        ]
    }

    fn mask(&self, station: &Station, axis: &TimeAxis, period: f64, outset: f64) -> Vec<f32> {
        let [top, base] = (self.times_s(station)).map(|s| (s - axis.delay_s) / axis.dt_s);
        let share = |at: f64| ramp((at - top).min(base - at) / period + outset) as f32;
        (0..axis.samples).map(|at| share(at as f64)).collect()
    }

    /// Horizons may cross further on, as at a pinch-out, but a line that begins so has them swapped.
    fn check(&self, piece: &Piece) -> Result<(), String> {
        if let Some(cause) = (self.0.iter().flatten()).find_map(|horizon| horizon.misfit(piece)) {
            return Err(cause);
        }
        let (axis, first) = (&piece.traces, &piece.stations[0]);
        let (start_s, end_s) = (axis.delay_s(), axis.time_s(axis.samples() - 1));
        let is_empty = |station: &Station| {
            let [top_s, base_s] = self.times_s(station);
            top_s.max(start_s) > base_s.min(end_s)
        };
        if first.trace == 1 && piece.stations.iter().all(is_empty) {
            let [top_s, base_s] = self.times_s(first);
            return Err(format!(
                "from {top_s} to {base_s} s there are no samples in traces that run from {start_s} to \
                 {end_s:.3} s; the top comes first, and times are in seconds"
            ));
        }
        Ok(())
    }
}
