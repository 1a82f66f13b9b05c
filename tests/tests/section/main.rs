//! `section`, from modelled stacks and a field line to its files.

mod accuracy;
mod alaska;
mod command;
mod explain;
mod horizons;
mod ties;
mod wells;

use interbed::Traces;

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&x| f64::from(x).powi(2)).sum()
}

/// These samples of these traces, one after another.
fn part(of: &Traces, traces: std::ops::Range<usize>, samples: std::ops::Range<usize>) -> Vec<f32> {
    traces
        .flat_map(|at| &of.trace(at)[samples.clone()])
        .copied()
        .collect()
}

fn with_rows(like: &Traces, rows: impl Iterator<Item = Vec<f32>>) -> Traces {
    Traces::from_rows(like.dt_s(), &rows.collect::<Vec<_>>()).unwrap()
}
