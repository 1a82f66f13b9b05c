//! Finding and suppressing a slow wave that runs straight out from the source.
//!
//! Muting it would cut holes in the reflections that cross it. So what neighbouring traces share
//! along its path is subtracted, and what still stands above the reflections is scaled down.

use super::band::Band;
use crate::Gather;
use crate::signal::{local_power, quantile, ramp, sample_at};

/// Half the width of its corridor in time, in dominant periods.
const HALF_WIDTH_PERIODS: f64 = 1.5;
/// The share of a typical trace's energy that its corridor must hold.
const LEAST_SHARE: f64 = 0.3;
/// Neighbours on either side that estimate it.
const NEIGHBOURS: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(super) struct GroundRoll {
    /// s/m.
    pub(super) slowness: f64,
    period_s: f64,
}

impl GroundRoll {
    /// Looks for it from 0.85 `vp` down to a tenth of it, in a gather whose direct wave is muted.
    pub(super) fn find(muted: &Gather, vp: f64, band: &Band) -> Option<Self> {
        let traces = muted.traces();
        let (period_s, end_s) = (band.period_s(), traces.time_s(traces.samples()));
        let radius = band.samples(0.75, traces);
        let shares: Vec<Vec<f64>> = (traces.iter().map(|trace| local_power(trace, radius)))
            .map(|power| {
                let total = power.iter().sum::<f64>().max(f64::MIN_POSITIVE);
                power
                    .iter()
                    .map(|power| power * (2 * radius + 1) as f64 / total)
                    .collect()
            })
            .collect();
        // Only where the corridor is clear of the mute and inside the record.
        let along = |slowness: f64| -> Vec<f64> {
            let crossings =
                muted
                    .offsets_m()
                    .iter()
                    .zip(&shares)
                    .filter_map(|(offset_m, shares)| {
                        let time_s = slowness * offset_m.abs();
                        let is_clear =
                            time_s > offset_m.abs() / vp + 2.5 * period_s && time_s < end_s;
                        is_clear
                            .then(|| {
                                shares.get(((time_s - traces.delay_s()) / traces.dt_s()) as usize)
                            })?
                            .copied()
                    });
            crossings.collect()
        };
        let candidates = (0..430).map(|step| 1.005_f64.powi(step) / (0.85 * vp));
        let (slowness, _) = (candidates.map(|slowness| (slowness, along(slowness))))
            .filter(|(_, shares)| {
                shares.len() > 2 * NEIGHBOURS
                    && quantile(shares.iter().copied(), 0.25) > LEAST_SHARE
            })
            .max_by(|a, b| mean(&a.1).total_cmp(&mean(&b.1)))?;
        Some(Self { slowness, period_s })
    }

    /// Works on a folded gather: one trace for each distance, nearest first.
    pub(super) fn suppress(&self, folded: &mut Gather) {
        self.subtract_what_neighbours_share(folded);
        self.limit_to_the_reflections(folded);
    }

    /// 1 along the wave's path, falling to 0 at twice the corridor's half-width.
    fn corridor(&self, distance_m: f64, time_s: f64) -> f32 {
        ramp(
            2.0 - (time_s - self.slowness * distance_m).abs()
                / (HALF_WIDTH_PERIODS * self.period_s),
        ) as f32
    }

    fn subtract_what_neighbours_share(&self, folded: &mut Gather) {
        let original = folded.clone();
        let (distances_m, traces) = (original.offsets_m(), original.traces());
        for (index, (distance_m, trace)) in folded.iter_mut().enumerate() {
            // As many on one side as on the other, so that the median follows the decay.
            let reach = NEIGHBOURS.min(index).min(distances_m.len() - 1 - index);
            for (at, sample) in trace.iter_mut().enumerate() {
                let weight = self.corridor(distance_m, traces.time_s(at));
                if weight > 0.0 {
                    let aligned = (index - reach..=index + reach).map(|other| {
                        let shift_s = self.slowness * (distances_m[other] - distance_m);
                        f64::from(sample_at(
                            traces.trace(other),
                            at as f64 + shift_s / traces.dt_s(),
                        ))
                    });
                    *sample -= weight * quantile(aligned, 0.5) as f32;
                }
            }
        }
    }

    fn limit_to_the_reflections(&self, folded: &mut Gather) {
        let traces = folded.traces().clone();
        let radius = (self.period_s / traces.dt_s()).ceil() as usize;
        let powers: Vec<_> = traces
            .iter()
            .map(|trace| local_power(trace, radius))
            .collect();
        let ceiling = |at: usize| {
            let time_s = traces.time_s(at);
            // Traces that the wave has passed are clear of the direct wave too.
            let passed = (folded.offsets_m().iter().zip(&powers)).filter(|(distance_m, _)| {
                self.slowness * **distance_m < time_s && self.corridor(**distance_m, time_s) < 0.5
            });
            quantile(passed.map(|(_, power)| power[at]), 1.0)
        };
        let ceilings: Vec<f64> = (0..traces.samples()).map(ceiling).collect();
        // A reflection reaches the corridor up to a few periods after it passed the nearer traces.
        let recent = |at: usize| {
            ceilings[at.saturating_sub(3 * radius)..=at]
                .iter()
                .copied()
                .fold(0.0, f64::max)
        };
        let ceilings: Vec<f64> = (0..ceilings.len()).map(recent).collect();
        for ((distance_m, trace), power) in folded.iter_mut().zip(&powers) {
            for (at, sample) in trace
                .iter_mut()
                .enumerate()
                .filter(|&(at, _)| power[at] > ceilings[at])
            {
                let excess = 1.0 - (ceilings[at] / power[at]).sqrt() as f32;
                *sample *= 1.0 - excess * self.corridor(distance_m, traces.time_s(at));
            }
        }
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
