//! Stacked lines of 400 traces over well logs.

use interbed::model::Geology;
use interbed::section::{Limits, demultiple};
use rayon::prelude::*;

use super::Row;
use crate::wells::{self, LOGS, Line};

/// The headings of a row.
pub const HEADINGS: &str = "Noise at −20 dB | Noise at −12 dB";
const NOISES: [f64; 2] = [0.1, 0.25];
/// The samples whose tie covers 0.4 s.
const WINDOW: usize = 228;

/// A row, and the lowest tie gain of any window of 0.4 s from 0.6 s down, dB.
pub type Scored = (Row, f64);

/// Over the logs that were held out. Needs `INTERBED_DATA`.
pub fn held_out() -> Scored {
    let geologies = LOGS[1]
        .iter()
        .zip(901..)
        .map(|(log, seed)| wells::geology(log, seed));
    row("Our lines over the six held-out logs", geologies.collect())
}

/// Over logs that the project makes up.
pub fn synthetic() -> Scored {
    row(
        "Our lines over six synthetic logs",
        (901..907).map(Geology::synthetic).collect(),
    )
}

fn row(label: &str, geologies: Vec<Geology>) -> Scored {
    let score = |(index, geology): (usize, &Geology)| {
        let scores = NOISES.map(|noise| {
            let line = Line::draw(geology, 901 + index as u64, 400, noise);
            let result = demultiple(&line.data, &Limits::default())
                .unwrap()
                .demultipled;
            let starts = (50..result.samples() - WINDOW).step_by(50);
            let windows = starts.map(|start| line.tie_gain_db(&result, start..start + WINDOW));
            (
                line.tie_gain_db(&result, 0..result.samples()),
                windows.fold(f64::MAX, f64::min),
            )
        });
        (
            scores.map(|score| score.0).to_vec(),
            scores[0].1.min(scores[1].1),
        )
    };
    let (shots, windows): (_, Vec<f64>) = geologies.par_iter().enumerate().map(score).unzip();
    (
        Row {
            label: label.into(),
            shots,
        },
        windows.into_iter().fold(f64::MAX, f64::min),
    )
}
