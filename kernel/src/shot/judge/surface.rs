//! Surface multiples: d = P + a ∗ P ∗ d, where P is what the earth would return with no surface.
//!
//! The short filter a stands for the surface, the source's ghost and the wavelet's inverse
//! (Verschuur, Berkhout and Wapenaar, 1992). As spectra, 1/P = 1/d + a. So a change of a acts on
//! the P so far just as a acts on d, and to first order it takes away δa ∗ P ∗ P.

use super::rows::take;
use super::whiten::Whitener;
use crate::Error;
use crate::calibrate::{Objective, solve};
use crate::envelope::{self, dot};
use crate::spectrum::copy;

/// A period and a half to either side, at the judge's sampling.
const TAPS: usize = 17;
/// The filter's taps, and last the gain of the internal multiples.
const UNKNOWNS: usize = TAPS + 1;
/// Fits of each step, each with the weights that the last one leaves.
const REWEIGHTINGS: usize = 3;
/// The share by which the diagonal is raised: taps outside the band stay 30 dB down.
const DAMPING: f32 = 1e-3;

/// One Gauss-Newton step on `rest`, which is P so far, towards the emptiest trace. The predicted
/// `internal` multiples are fitted alongside, and left in.
pub(super) fn refine(
    rest: &mut [f32],
    internal: &[f32],
    whitener: &Whitener,
    period: f32,
    mut work: &mut [f32],
) -> Result<(), Error> {
    let (samples, cell) = (rest.len(), envelope::cell_len(period));
    let response = whitener.apply(rest, &mut work)?;
    let factors = take(&mut work, envelope::cells(samples, period))?;
    let Some(objective) = Objective::new(rest, samples, cell, factors) else {
        return Ok(());
    };
    let (late, tried) = (take(&mut work, samples + TAPS)?, take(&mut work, samples)?);
    let (left, spare) = (take(&mut work, samples)?, take(&mut work, samples)?);

    late.fill(0.0);
    for (delay, weight) in response.iter().enumerate() {
        add_scaled(late.get_mut(delay + TAPS / 2..), *weight, rest);
    }
    let weights @ [.., gain] = fit(rest, late, internal, &objective, [left, spare]);
    late.fill(0.0);
    add_scaled(late.get_mut(TAPS / 2..), 1.0, response);
    let echo = spare;
    for (echo, near) in echo.iter_mut().zip(late.windows(TAPS)) {
        *echo = dot(near, &weights);
    }

    let mut cost = |trace: &[f32]| {
        copy(left, trace);
        add_scaled(Some(left), -gain, internal);
        objective.cost(left)
    };
    let before = cost(rest);
    for length in [1.0, 0.5, 0.25] {
        copy(tried, rest);
        remove_echoes(tried, length, echo);
        if cost(tried) < before {
            copy(rest, tried);
            break;
        }
    }
    Ok(())
}

/// Solves P = `trace` − `gain`·`echo` ∗ P in place, which takes out every order at once.
fn remove_echoes(mut trace: &mut [f32], gain: f32, echo: &[f32]) {
    while let Some((sample, later)) = trace.split_first_mut() {
        add_scaled(
            Some(later),
            -gain * *sample,
            echo.get(1..).unwrap_or_default(),
        );
        trace = later;
    }
}

fn add_scaled(sums: Option<&mut [f32]>, gain: f32, trace: &[f32]) {
    for (sum, sample) in sums.unwrap_or_default().iter_mut().zip(trace) {
        *sum += gain * sample;
    }
}

/// Reweighted least squares on shifts of `bounced`, which is late by half the filter, and on
/// `internal`. A singular system gives NaN, whose step is never the emptier.
fn fit(
    data: &[f32],
    bounced: &[f32],
    internal: &[f32],
    objective: &Objective,
    [left, roots]: [&mut [f32]; 2],
) -> [f32; UNKNOWNS] {
    let terms = || {
        bounced.windows(TAPS).zip(internal).map(|(near, internal)| {
            let mut terms = [*internal; UNKNOWNS];
            copy(&mut terms, near);
            terms
        })
    };
    let mut weights = [0.0; UNKNOWNS];
    weights[TAPS] = 1.0;
    for _ in 0..REWEIGHTINGS {
        for ((left, data), terms) in left.iter_mut().zip(data).zip(terms()) {
            *left = data - dot(&terms, &weights);
        }
        objective.weights(left, roots);
        let (mut matrix, mut pull) = ([[0.0; UNKNOWNS]; UNKNOWNS], [0.0; UNKNOWNS]);
        for ((terms, root), data) in terms().zip(&*roots).zip(data) {
            add_scaled(Some(&mut pull), root * root * data, &terms);
            for (row, (entries, term)) in matrix.iter_mut().zip(terms).enumerate() {
                add_scaled(entries.get_mut(..=row), root * root * term, &terms);
            }
        }
        for (row, entries) in matrix.iter_mut().enumerate() {
            if let Some(diagonal) = entries.get_mut(row) {
                *diagonal *= 1.0 + DAMPING;
            }
        }
        weights = solve(&matrix, f32::MIN_POSITIVE, &pull);
    }
    weights
}
