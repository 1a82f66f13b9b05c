//! Traces for the holes in a spread, interpolated along the reflections' own moveout.
//!
//! Over flat layers a reflection is close to t² = t₀² + s²·r² among neighbouring traces, and its
//! amplitude is smooth in r² (after division by r, for an odd component). Following the best s at
//! each time therefore crosses gaps that alias the wavefield, and reaches in to zero offset.

use rayon::prelude::*;

use super::Folded;
use crate::signal::{running_mean, sample_at};
use crate::{Component, Gather, Result};

/// Recorded traces that each new one is made from.
const NEIGHBOURS: usize = 6;
const MAX_CURVES: usize = 96;

/// How to fill a spread.
#[derive(Clone, Copy)]
pub(crate) struct Infill {
    /// No hole is left wider than about this, m.
    pub(crate) spacing_m: f64,
    /// The largest s that is tried, s/m.
    pub(crate) max_slowness: f64,
    /// The dominant period, s.
    pub(crate) period_s: f64,
}

impl Infill {
    /// The distances (m) that `folded` lacks, at most a few for each that it has.
    pub(crate) fn holes_m(&self, folded: &Folded) -> Vec<f64> {
        let distances = folded.distances_m();
        let spacing_m = self
            .spacing_m
            .max(distances[distances.len() - 1] / (8 * distances.len()) as f64);
        let mut holes = Vec::new();
        let inside = (distances[0] / spacing_m - 0.01).round() as usize;
        holes.extend((0..inside).map(|step| distances[0] * step as f64 / inside as f64));
        for pair in distances.windows(2) {
            let steps = ((pair[1] - pair[0]) / spacing_m).round() as usize;
            holes.extend(
                (1..steps).map(|step| pair[0] + (pair[1] - pair[0]) * step as f64 / steps as f64),
            );
        }
        holes
    }

    /// The folded traces, followed by one for each hole.
    pub(crate) fn apply(&self, component: Component, folded: &Folded) -> Result<Gather> {
        let holes_m = self.holes_m(folded);
        let filled: Vec<_> = holes_m
            .par_iter()
            .map(|&at_m| self.trace(component, folded, at_m))
            .collect();
        let rows: Vec<&[f32]> = folded
            .traces()
            .iter()
            .chain(filled.iter().map(Vec::as_slice))
            .collect();
        Gather::new(
            [folded.distances_m(), &holes_m].concat(),
            folded.traces().with_rows(&rows)?,
        )
    }

    fn trace(&self, component: Component, folded: &Folded, at_m: f64) -> Vec<f32> {
        crate::interrupt::checkpoint();
        let traces = folded.traces();
        let neighbours = neighbours(component, folded, at_m);
        let widest = neighbours
            .iter()
            .fold(0.0, |widest: f64, n| widest.max(n.extra_m2.abs()));
        // A step in s² moves the farthest neighbour by a sixth of a period at the earliest time.
        let earliest_s = (self.max_slowness * at_m).max(4.0 * self.period_s);
        let sweep_s = self.max_slowness.powi(2) * widest / (2.0 * earliest_s);
        let curves = ((6.0 * sweep_s / self.period_s) as usize).clamp(8, MAX_CURVES);
        let radius = (0.6 * self.period_s / traces.dt_s()).ceil() as usize;
        let mut sum = vec![0.0; traces.samples()];
        let mut total_weight = vec![f64::MIN_POSITIVE; traces.samples()];
        for curve in 0..=curves {
            let slowness_squared = self.max_slowness.powi(2) * curve as f64 / curves as f64;
            let mut values = vec![0.0; traces.samples()];
            let (mut scatter, mut power) = (values.clone(), values.clone());
            for (sample, value) in values.iter_mut().enumerate() {
                let time_s = traces.time_s(sample).max(0.0);
                let (mut mean, mut square) = (0.0, 0.0);
                for neighbour in &neighbours {
                    let along_s = (time_s * time_s + slowness_squared * neighbour.extra_m2)
                        .max(0.0)
                        .sqrt();
                    let found = neighbour.gain
                        * f64::from(sample_at(
                            neighbour.trace,
                            (along_s - traces.delay_s()) / traces.dt_s(),
                        ));
                    *value += neighbour.weight * found;
                    mean += found;
                    square += found * found;
                }
                power[sample] = square;
                scatter[sample] = square - mean * mean / neighbours.len() as f64;
            }
            let (scatter, power) = (running_mean(&scatter, radius), running_mean(&power, radius));
            // A soft choice: curves that fit alike are averaged, and none switches abruptly.
            for sample in 0..traces.samples() {
                let weight = (power[sample]
                    / (scatter[sample].max(0.0) + 1e-4 * power[sample] + 1e-30))
                    .powi(4);
                sum[sample] += weight * values[sample];
                total_weight[sample] += weight;
            }
        }
        sum.iter()
            .zip(&total_weight)
            .map(|(sum, weight)| (sum / weight) as f32)
            .collect()
    }
}

struct Neighbour<'a> {
    trace: &'a [f32],
    /// Its r² less the new trace's.
    extra_m2: f64,
    /// Takes out an odd component's growth with r.
    gain: f64,
    weight: f64,
}

/// The nearest traces, weighted to give a straight-line fit in r² that favours the closest.
fn neighbours(component: Component, folded: &Folded, at_m: f64) -> Vec<Neighbour<'_>> {
    let recorded = folded
        .distances_m()
        .iter()
        .copied()
        .zip(folded.traces().iter());
    let mut nearest: Vec<_> = recorded
        .filter(|&(distance, _)| distance > 0.0 || !component.is_odd())
        .collect();
    nearest.sort_by(|a, b| (a.0 - at_m).abs().total_cmp(&(b.0 - at_m).abs()));
    let inside = at_m < folded.distances_m()[0];
    // Reaching inwards needs a base about as long as the gap.
    let base = nearest
        .iter()
        .filter(|(distance, _)| *distance < 2.2 * folded.distances_m()[0])
        .count();
    let stride = if inside {
        (base / NEIGHBOURS).max(1)
    } else {
        1
    };
    let neighbour = |&(distance, trace): &(f64, _)| Neighbour {
        trace,
        extra_m2: distance * distance - at_m * at_m,
        gain: if component.is_odd() {
            at_m / distance
        } else {
            1.0
        },
        weight: (distance - at_m).powi(-2),
    };
    let mut neighbours: Vec<_> = nearest
        .iter()
        .step_by(stride)
        .take(NEIGHBOURS)
        .map(neighbour)
        .collect();
    let moment = |power| {
        neighbours
            .iter()
            .map(|n| n.weight * n.extra_m2.powi(power))
            .sum::<f64>()
    };
    // The extra hundredth keeps the slope tame when the neighbours stand close together.
    let (zeroth, first, second) = (moment(0), moment(1), 1.01 * moment(2));
    for neighbour in &mut neighbours {
        neighbour.weight *=
            (second - first * neighbour.extra_m2) / (zeroth * second - first * first);
    }
    neighbours
}
