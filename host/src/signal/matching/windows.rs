//! Matching window by window, in a way that spares primaries.
//!
//! Each window's filters are the most probable ones, given that they differ from the starting
//! filters by about `FREEDOM` a tap and that whatever is left over is noise of the size of its own
//! envelope. Under a primary that envelope is large, so the window learns nothing there and the
//! prediction is subtracted as it stands.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::filter::{Filters, Row};
use crate::interrupt::checkpoint;
use crate::signal::{Equations, Tile, add_scaled, difference, dot, local_power, tiles};

/// From one window's centre to the next, in dominant periods and wavelengths: half its size. A
/// window then holds 18 independent samples for its three taps.
const STEP_PERIODS: usize = 3;
const STEP_WAVELENGTHS: f64 = 1.5;
/// The weights depend on the filters, so the two are refined in turn.
const ITERATIONS: usize = 3;
/// How far a tap is expected to stray from its starting value: the error of a prediction that
/// removes 12 dB.
const FREEDOM: f64 = 0.25;
/// Twice the bandwidth times the period: the independent samples in one period.
const OBSERVATIONS_PER_PERIOD: f32 = 3.0;
/// No sample counts as quieter than this share of the prediction's power there: 30 dB is the most
/// that three taps can match.
const QUIETEST: f64 = 1e-3;

/// Overlapping windows over the stations of a spread and the samples of a trace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Windows {
    /// Samples in a dominant period.
    period_samples: usize,
    /// Stations from one window's centre to the next.
    step_stations: usize,
}

/// The traces recorded at one place, which share their filters.
pub(crate) type Station<'a> = Vec<Row<'a>>;

impl Windows {
    /// Windows for a dominant period of this many samples and a wavelength of this many stations.
    pub(crate) fn new(period_samples: usize, wavelength_stations: f64) -> Self {
        // No spread is so long, and the bound keeps the tiles' arithmetic in range.
        let step_stations = ((STEP_WAVELENGTHS * wavelength_stations) as usize).clamp(4, 1 << 20);
        Self {
            period_samples,
            step_stations,
        }
    }

    /// The sum of the matched terms for each row of each station. The filters have three taps a
    /// fifth of a period apart, and start from the terms as they stand.
    pub(crate) fn matched(&self, stations: &[Station]) -> Vec<Vec<Vec<f32>>> {
        let first = stations.iter().flatten().next();
        let (samples, terms) = first.map_or((0, 0), |row| (row.data.len(), row.terms.len()));
        let start =
            &Filters::of_gains(&vec![1.0; terms], 1, ((self.period_samples + 2) / 5).max(1));
        let (strips, windows) = (
            tiles(stations.len(), self.step_stations),
            tiles(samples, STEP_PERIODS * self.period_samples),
        );
        let as_it_stands =
            |station: &Station| station.iter().map(|row| start.apply(&row.terms)).collect();
        let mut matched: Vec<Vec<Vec<f32>>> = stations.par_iter().map(as_it_stands).collect();
        for _ in 0..ITERATIONS {
            let weigh = |(station, matched): (&Station, &Vec<Vec<f32>>)| {
                station
                    .iter()
                    .zip(matched)
                    .map(|(row, matched)| self.weights(row, matched))
                    .collect()
            };
            let weights: Vec<Vec<Vec<f32>>> =
                stations.par_iter().zip(&matched).map(weigh).collect();
            let changes: Vec<_> = (strips.par_iter())
                .map(|(first, shares)| {
                    checkpoint();
                    self.changes(
                        &stations[*first..],
                        &weights[*first..],
                        shares,
                        &windows,
                        start,
                    )
                })
                .collect();
            let rematch = |(index, station): (usize, &Station)| {
                checkpoint();
                let mut taps = vec![vec![0.0; samples]; start.taps().len()];
                for ((first, shares), changes) in strips.iter().zip(&changes) {
                    if let Some(&share) = index.checked_sub(*first).and_then(|at| shares.get(at)) {
                        taps.iter_mut()
                            .zip(changes)
                            .for_each(|(tap, change)| add_scaled(tap, share, change));
                    }
                }
                station
                    .iter()
                    .map(|row| varying(start, &taps, row))
                    .collect()
            };
            matched = stations.par_iter().enumerate().map(rematch).collect();
        }
        matched
    }

    /// One over the power of what is left, at each sample.
    fn weights(&self, row: &Row, matched: &[f32]) -> Vec<f32> {
        let left = local_power(&difference(row.data, matched), self.period_samples / 2);
        let predicted = local_power(matched, 2 * self.period_samples);
        let floor = 1e-9 * dot(row.data, row.data) / row.data.len() as f32 + 1e-24;
        left.iter()
            .zip(predicted)
            .map(|(left, predicted)| ((left + QUIETEST * predicted) as f32 + floor).recip())
            .collect()
    }

    /// For one strip of stations, the change to each tap at each sample.
    fn changes(
        &self,
        stations: &[Station],
        weights: &[Vec<Vec<f32>>],
        shares: &[f32],
        windows: &[Tile],
        start: &Filters,
    ) -> Vec<Vec<f32>> {
        let (taps, samples) = (
            start.taps().len(),
            windows
                .last()
                .map_or(0, |(first, fades)| first + fades.len()),
        );
        let mut products = vec![vec![vec![0.0; samples]; taps]; taps + 1];
        // A primary is coherent across the strip, so all its traces count as one.
        let rows: f32 = stations
            .iter()
            .zip(shares)
            .map(|(station, share)| station.len() as f32 * share)
            .sum();
        for ((station, weights), share) in stations.iter().zip(weights).zip(shares) {
            let share = share * OBSERVATIONS_PER_PERIOD / (rows * self.period_samples as f32);
            for (row, weights) in station.iter().zip(weights) {
                let mut columns = Vec::from_iter(start.delayed(&row.terms));
                columns.push(start.residual(row));
                for (index, (sums, a)) in products.iter_mut().zip(&columns).enumerate() {
                    for (sum, b) in sums.iter_mut().zip(&columns[..=index]) {
                        for (((sum, a), b), weight) in sum.iter_mut().zip(a).zip(b).zip(weights) {
                            *sum += a * weight * b * share;
                        }
                    }
                }
            }
        }
        let mut changes = vec![vec![0.0; samples]; taps];
        for (first, fades) in windows {
            let product = |a: usize, b: usize| f64::from(dot(&products[a][b][*first..], fades));
            let equations =
                Equations {
                    curvature: DMatrix::from_fn(taps, taps, |a, b| {
                        if b <= a { product(a, b) } else { 0.0 }
                    }),
                    pull: DVector::from_fn(taps, |tap, _| product(taps, tap)),
                };
            let step = equations.solve(|_, _| FREEDOM.powi(-2));
            for (change, by) in changes.iter_mut().zip(step.iter().flatten()) {
                add_scaled(&mut change[*first..], *by as f32, fades);
            }
        }
        changes
    }
}

/// The row's terms under `start` with each tap changed from sample to sample.
fn varying(start: &Filters, changes: &[Vec<f32>], row: &Row) -> Vec<f32> {
    let mut matched = vec![0.0; row.data.len()];
    for ((column, changes), tap) in start.delayed(&row.terms).zip(changes).zip(start.taps()) {
        for ((sum, value), change) in matched.iter_mut().zip(column).zip(changes) {
            *sum += value * (tap + change);
        }
    }
    matched
}
