//! A normal moveout correction that was made before, to be undone and made again.

use std::path::Path;

use crate::files::layers::table::{Quantity, Table};
use crate::files::layers::text;
use crate::signal::{along_line, between, sinc_at};
use crate::{Error, Gather, Result};

const MAX_PICKS: usize = 1_000_000;
/// No record is longer, s, and no rock is slower or faster, m/s. Beyond these the unit is another.
const LATEST_S: f64 = 60.0;
const VELOCITIES: std::ops::RangeInclusive<f64> = 100.0..=10_000.0;

const TIME: Quantity = Quantity {
    names: &["time", "t0", "twt", "tnmo"],
    units: &[("s", 1.0), ("ms", 1e-3)],
};
const VELOCITY: Quantity = Quantity {
    names: &["velocity", "v", "vnmo", "vrms"],
    units: &[("m/s", 1.0), ("km/s", 1e3), ("ft/s", 0.3048)],
};
const CDP: Quantity = Quantity {
    names: &["cdp", "cmp"],
    units: &[],
};

/// The velocities with which a gather's hyperbolic moveout was removed.
///
/// They are straight between picks and between gathers, and level beyond them.
#[derive(Clone, Debug, PartialEq)]
pub struct Moveout {
    /// By gather number, each with its (zero-offset time in s, velocity in m/s) in rising order.
    functions: Vec<(f64, Vec<(f64, f64)>)>,
    /// The gather that is meant.
    number: f64,
}

impl Moveout {
    /// One function for every gather, from pairs of zero-offset time (s) and velocity (m/s).
    pub fn new(picks: &[(f64, f64)]) -> Result<Self> {
        Self::of(
            picks
                .iter()
                .map(|&(time_s, velocity)| [0.0, time_s, velocity])
                .collect(),
        )
        .map_err(|cause| Error::argument("--nmo", cause))
    }

    /// Reads a table with the columns `time` and `velocity`, and `cdp` if they change along the line.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path)?).map_err(|error| error.in_file(path))
    }

    /// The function of the gather with this CDP number. Until this is called, the first is meant.
    #[must_use]
    pub fn at_gather(mut self, number: i64) -> Self {
        self.number = number as f64;
        self
    }

    fn parse(text: &str) -> Result<Self> {
        let table = Table::parse(text, &[TIME, VELOCITY], MAX_PICKS)?;
        let (cdp, time, velocity) = (
            table.find(&CDP)?,
            table.column(&TIME)?,
            table.column(&VELOCITY)?,
        );
        let mut picks = Vec::new();
        for row in table.rows() {
            let number = cdp.map_or(Ok(0.0), |cdp| table.number(row, cdp))?;
            let pick = [
                number,
                table.number(row, time)?,
                table.number(row, velocity)?,
            ];
            picks.push(fault(&pick).map_or(Ok(pick), |fault| Err(row.error(fault)))?);
        }
        Self::of(picks).map_err(Error::data)
    }

    fn of(mut picks: Vec<[f64; 3]>) -> Result<Self, String> {
        if let Some(fault) = picks.iter().find_map(fault) {
            return Err(fault);
        }
        picks.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        picks.dedup();
        if let Some(pair) = picks.windows(2).find(|pair| pair[0][..2] == pair[1][..2]) {
            return Err(format!(
                "time {} s has two velocities; those of several gathers need the column cdp",
                pair[0][1]
            ));
        }
        let function =
            |picks: &[[f64; 3]]| (picks[0][0], picks.iter().map(|x| (x[1], x[2])).collect());
        Ok(Self {
            number: picks.first().ok_or("no velocity is given")?[0],
            functions: picks.chunk_by(|a, b| a[0] == b[0]).map(function).collect(),
        })
    }

    /// Puts the moveout back. What the correction muted stays zero.
    pub(super) fn restore(&self, gather: &mut Gather) {
        self.resample(gather, |arrivals| {
            // Where the velocity rises fast, arrivals cross at far offsets. The deeper ones are kept.
            let turn = arrivals.windows(2).rposition(|pair| pair[1] <= pair[0]);
            let first = turn.map_or(0, |at| at + 1);
            let flat: Vec<f64> = (first..arrivals.len()).map(|at| at as f64).collect();
            let source = |at: f64| match flat.len() > 1 && at >= arrivals[first] {
                true => along_line(&arrivals[first..], &flat, at),
                false => f64::NEG_INFINITY,
            };
            (0..arrivals.len()).map(|at| source(at as f64)).collect()
        });
    }

    pub(super) fn remove(&self, gather: &mut Gather) {
        self.resample(gather, |arrivals| arrivals);
    }

    /// `sources` turns the arrival of each corrected sample into the place that each new one is from.
    fn resample(&self, gather: &mut Gather, sources: impl Fn(Vec<f64>) -> Vec<f64>) {
        let axis = gather.traces();
        let (delay_s, dt_s) = (axis.delay_s(), axis.dt_s());
        let pick = |at: usize| {
            let time_s = axis.time_s(at);
            let of_gather = |picks: &Vec<(f64, f64)>| between(picks, time_s, |&velocity| velocity);
            (
                time_s.max(0.0),
                between(&self.functions, self.number, of_gather),
            )
        };
        let picks: Vec<(f64, f64)> = (0..axis.samples()).map(pick).collect();
        for (offset_m, trace) in gather.iter_mut() {
            let arrival = |&(time_s, velocity): &(f64, f64)| {
                (time_s.hypot(offset_m / velocity) - delay_s) / dt_s
            };
            let old = trace.to_vec();
            let places = sources(picks.iter().map(arrival).collect());
            (trace.iter_mut().zip(places)).for_each(|(new, place)| *new = sinc_at(&old, place));
        }
    }
}

fn fault(&[_, time_s, velocity]: &[f64; 3]) -> Option<String> {
    if !(0.0..=LATEST_S).contains(&time_s) {
        return Some(format!(
            "time {time_s} is not from 0 to {LATEST_S} s; is it in ms?"
        ));
    }
    (!VELOCITIES.contains(&velocity)).then(|| {
        format!("velocity {velocity} is not from 100 to 10,000 m/s; is it in another unit?")
    })
}

/// `TIME:VELOCITY,…` in s and m/s, or the path of a table.
impl std::str::FromStr for Moveout {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let pick = |pair: &str| {
            let (time, velocity) = pair.split_once(':')?;
            time.trim().parse().ok().zip(velocity.trim().parse().ok())
        };
        match text.split(',').map(pick).collect::<Option<Vec<_>>>() {
            Some(picks) => Self::new(&picks),
            None => Self::read(text.as_ref()),
        }
    }
}
