//! Matching window by window, in a way that spares primaries.
//!
//! Each window's filters are the most probable ones, given that they differ from the starting
//! filters by about `freedom` a tap and that whatever is left over is noise of the size of its own
//! envelope. Under a primary that envelope is large, so the window learns nothing there and the
//! prediction is subtracted as it stands.

use rayon::prelude::*;

use super::filter::{Equations, Filters, Row};
use crate::signal::{add_scaled, ramp};

/// The weights depend on the filters, so the two are refined in turn.
const ITERATIONS: usize = 3;

/// Overlapping windows over the stations of a spread and the samples of a trace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Windows {
    /// Samples from one window's centre to the next; a window is twice as long.
    pub(crate) step_samples: usize,
    /// Stations from one window's centre to the next.
    pub(crate) step_stations: usize,
    /// Samples in a dominant period: one independent observation.
    pub(crate) period_samples: usize,
    /// How far a tap is expected to stray.
    pub(crate) freedom: f64,
}

/// The traces recorded at one place, which share their filters.
pub(crate) type Station<'a> = Vec<Row<'a>>;

impl Windows {
    /// The matched prediction for each row of each station.
    pub(crate) fn matched(&self, stations: &[Station], start: &Filters) -> Vec<Vec<Vec<f32>>> {
        let silence = |station: &Station| {
            station
                .iter()
                .map(|row| vec![0.0; row.data.len()])
                .collect()
        };
        let mut matched: Vec<Vec<Vec<f32>>> = stations.iter().map(silence).collect();
        let strips: Vec<_> = tiles(stations.len(), self.step_stations).collect();
        let pieces: Vec<_> = (strips.par_iter())
            .map(|(first, shares)| self.strip(&stations[*first..][..shares.len()], shares, start))
            .collect();
        for ((first, _), piece) in strips.iter().zip(pieces) {
            for (sum, part) in matched[*first..].iter_mut().flatten().zip(piece) {
                add_scaled(sum, 1.0, &part);
            }
        }
        matched
    }

    /// One strip's share of the matched prediction, row by row.
    fn strip(&self, stations: &[Station], shares: &[f32], start: &Filters) -> Vec<Vec<f32>> {
        let rows: Vec<(&Row, f32)> = (stations.iter().zip(shares))
            .flat_map(|(station, &share)| station.iter().map(move |row| (row, share)))
            .collect();
        let samples = rows.first().map_or(0, |(row, _)| row.data.len());
        let mut matched = vec![vec![0.0; samples]; rows.len()];
        // A primary is coherent across the strip, so all its traces count as one.
        let redundancy =
            self.period_samples as f32 * rows.iter().map(|(_, share)| share).sum::<f32>();
        for (first, fades) in tiles(samples, self.step_samples) {
            let margin = first.min(self.period_samples);
            let span = first - margin..samples.min(first + fades.len() + self.period_samples);
            let window: Vec<Row> = rows.iter().map(|(row, _)| row.cut(&span)).collect();
            let columns: Vec<_> = window.iter().map(|row| start.columns(row)).collect();
            let mut filters = start.clone();
            for _ in 0..ITERATIONS {
                let powers: Vec<_> = window
                    .iter()
                    .map(|row| filters.residual_power(row, self.period_samples / 2))
                    .collect();
                let mean =
                    powers.iter().flatten().sum::<f64>() / (powers.len() * span.len()) as f64;
                let floor = (0.02 * mean) as f32 + 1e-24;
                let mut equations = Equations::new(start);
                for ((columns, power), (_, share)) in columns.iter().zip(&powers).zip(&rows) {
                    let root = |(fade, &power): (&f32, &f64)| {
                        (fade * share / (redundancy * (power as f32 + floor))).sqrt()
                    };
                    equations.add(
                        columns,
                        margin,
                        &fades
                            .iter()
                            .zip(&power[margin..])
                            .map(root)
                            .collect::<Vec<_>>(),
                    );
                }
                filters = equations.solve(|_| self.freedom.powi(-2));
            }
            for ((sum, row), (_, share)) in matched.iter_mut().zip(&window).zip(&rows) {
                let shaped = filters.apply(&row.terms);
                for ((sum, value), fade) in
                    sum[first..].iter_mut().zip(&shaped[margin..]).zip(&fades)
                {
                    *sum += share * fade * value;
                }
            }
        }
        matched
    }
}

/// Raised-cosine tiles over `count` items that sum to 1: each one's first item and its weights.
fn tiles(count: usize, step: usize) -> impl Iterator<Item = (usize, Vec<f32>)> {
    (0..=count.saturating_sub(1).div_ceil(step)).map(move |tile| {
        let centre = tile * step;
        let items = (centre + 1).saturating_sub(step)..count.min(centre + step);
        let weight = |item: usize| ramp(1.0 - item.abs_diff(centre) as f64 / step as f64) as f32;
        (items.start, items.map(weight).collect())
    })
}
