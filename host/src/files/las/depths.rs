//! The depths of a log in order, each once, though runs were spliced or logged upwards.

use super::Log;
use super::units::Unit;
use crate::{Error, Result};

/// A step of more than this many usual ones is a jump.
const JUMP: f64 = 1.5;

pub(super) struct Depths {
    /// Rising.
    pub(super) metres: Vec<f64>,
    /// The rows that hold each.
    rows: Vec<Vec<usize>>,
}

impl Depths {
    pub(super) fn of(log: &Log, notes: &mut Vec<String>) -> Result<Self> {
        let index = &log.curves[0];
        let Some(Unit::Length(size_m)) = Unit::parse(&index.unit) else {
            return Err(index.unit_error("m or ft"));
        };
        let values = &index.values;
        let mut rows = Vec::from_iter((0..values.len()).filter(|&row| values[row].is_finite()));
        ensure_runs(values, &rows)?;
        rows.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let rows = Vec::from_iter(
            rows.chunk_by(|&a, &b| values[a] == values[b])
                .map(<[usize]>::to_vec),
        );
        let repeated = rows.iter().filter(|rows| rows.len() > 1).count();
        if repeated > 0 {
            notes.push(format!(
                "{repeated} depths occur more than once, and take the mean of their values"
            ));
        }
        let metres = Vec::from_iter(rows.iter().map(|rows| values[rows[0]] * size_m));
        match metres[..] {
            [top_m, .., base_m] if base_m <= 0.0 => Err(Error::data(format!(
                "the depths are negative, from {top_m} to {base_m} m, as elevations are; give the log in depths that are positive downwards"
            ))),
            _ => Ok(Self { metres, rows }),
        }
    }

    /// At each depth, the mean of the known `values` of its rows; NaN if there are none.
    pub(super) fn collect(&self, values: &[f64]) -> Vec<f64> {
        let mean = |rows: &Vec<usize>| {
            let known = || {
                rows.iter()
                    .map(|&row| values[row])
                    .filter(|value| !value.is_nan())
            };
            known().sum::<f64>() / known().count() as f64
        };
        self.rows.iter().map(mean).collect()
    }
}

/// Depths may turn back only where one run ends and another starts, and not for a mistyped one.
fn ensure_runs(values: &[f64], rows: &[usize]) -> Result<()> {
    let steps = Vec::from_iter(
        rows.windows(2)
            .map(|pair| values[pair[1]] - values[pair[0]]),
    );
    let mut moves = Vec::from_iter(steps.iter().copied().filter(|&step| step != 0.0));
    let direction = median(&mut moves).unwrap_or(0.0);
    let usual = median(&mut Vec::from_iter(moves.iter().map(|step| step.abs()))).unwrap_or(0.0);
    let is_usual = |at: Option<usize>| {
        at.and_then(|at| steps.get(at))
            .is_some_and(|step| step.abs() <= JUMP * usual)
    };
    let is_stray = |&at: &usize| {
        // A single row may go back to a depth just before it.
        let is_repeat = at > 0 && values[rows[at + 1]] == values[rows[at - 1]];
        // A run that was logged the other way has usual steps, and may follow a gap.
        let is_reversed_run =
            is_usual(Some(at)) && is_usual(Some(at + 1)) && steps[at + 1] * direction < 0.0;
        let is_splice = is_usual(at.checked_sub(1))
            && (is_usual(Some(at + 1)) || is_usual(Some(at)) && at + 1 == steps.len());
        steps[at] * direction < 0.0
            && !(is_splice || is_reversed_run || is_repeat && is_usual(Some(at)))
    };
    match (0..steps.len()).find(is_stray) {
        None => Ok(()),
        Some(at) => Err(Error::data(format!(
            "row {}: depth {} follows {}, but depths must rise or fall throughout a run",
            rows[at + 1] + 1,
            values[rows[at + 1]],
            values[rows[at]]
        ))),
    }
}

pub(super) fn median(values: &mut [f64]) -> Option<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some(upper.midpoint(values[(values.len() - 1) / 2]))
}
