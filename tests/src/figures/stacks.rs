//! Stacked sections of 150 traces over bedded earths.

use rayon::prelude::*;

use super::Row;
use crate::faults;
use crate::stack::Stack;

/// No default was chosen on these.
const SEEDS: std::ops::Range<u64> = 701..713;

/// A label, and what it does to a stack.
type Fault = (&'static str, fn(&Stack) -> Stack);

const FAULTS: [Fault; 6] = [
    ("Twelve modelled stacks", Stack::clone),
    ("With noise 6 dB under the data", |stack| {
        stack.noisy(-6.0, 1)
    }),
    ("With dips of up to 10 ms a trace", |stack| {
        stack.folded(|at| 0.05 * (at / 6.0).sin())
    }),
    ("With trace gains of a factor of 3 rms", |stack| {
        stack.map(|traces| faults::gains(traces, 3_f64.ln(), 1))
    }),
    ("With the phase turned by 90°", |stack| {
        stack.map(|traces| faults::phase_rotation(traces, 90.0))
    }),
    ("Levelled over 0.15 s", |stack| stack.levelled(0.15)),
];

/// The stacks of the first row.
pub fn ours() -> Vec<Stack> {
    SEEDS
        .into_par_iter()
        .map(|seed| Stack::draw(seed, 150))
        .collect()
}

/// A row for `stacks` as they are, and then one for each fault.
pub fn rows(stacks: &[Stack]) -> impl Iterator<Item = Row> {
    FAULTS.into_iter().map(|fault| row(stacks, fault))
}

/// The row of [`Stack::third_party`].
pub fn third_party() -> Row {
    row(
        &[Stack::third_party()],
        ("A stack by another program", Stack::clone),
    )
}

fn row(stacks: &[Stack], (label, spoil): Fault) -> Row {
    let score = |stack| {
        let spoilt = spoil(stack);
        vec![spoilt.attenuation_db(&spoilt.run())]
    };
    Row {
        label: label.into(),
        shots: stacks.par_iter().map(score).collect(),
    }
}
