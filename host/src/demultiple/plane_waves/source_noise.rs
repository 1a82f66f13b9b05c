//! Waves that run straight out from the source: the direct wave and ground roll.

use crate::signal::taup::Folded;
use crate::signal::{Band, energy, local_power, quantile, ramp, sample_at};
use crate::{Gather, Traces};

/// Half the width of its corridor in time, in dominant periods: a Ricker wavelet with its tails.
const HALF_WIDTH_PERIODS: f64 = 1.5;
/// The share of a typical trace's energy that its corridor must hold: several times what a
/// reflection that crosses it would put there.
const LEAST_SHARE: f64 = 0.3;
/// A wave is uneven when this share of a typical trace's energy differs from its neighbours':
/// −15 dB, the level of strong internal multiples.
const UNEVEN_SHARE: f64 = 0.03;
/// The traces on which it must be seen. On fewer, a reflection can pass for a straight line.
const LEAST_TRACES: usize = 12;
/// Neighbours on either side that estimate it: enough for a crossing reflection to average out.
const NEIGHBOURS: usize = 20;

#[derive(Clone, Copy, Debug)]
pub(in crate::demultiple) struct LinearWave {
    /// s/m.
    pub(in crate::demultiple) slowness: f64,
    period_s: f64,
}

impl LinearWave {
    pub(super) fn new(slowness: f64, band: &Band) -> Self {
        Self {
            slowness,
            period_s: band.period_s(),
        }
    }

    /// The strongest such wave from 0.7 `vp` down to a twelfth of it, if one stands out.
    pub(super) fn ground_roll(folded: &Folded, vp: f64, band: &Band) -> Option<Self> {
        let traces = folded.traces();
        let (period_s, end_s) = (band.period_s(), traces.time_s(traces.samples()));
        let radius = band.samples(0.75, traces);
        let shares = Vec::from_iter(traces.iter().map(|trace| {
            let power = local_power(trace, radius);
            let total = power.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            Vec::from_iter(power.iter().map(|of| of * (2 * radius + 1) as f64 / total))
        }));
        let along = |slowness: f64| -> Vec<f64> {
            let crossing = |(distance_m, shares): (&f64, &Vec<f64>)| {
                let time_s = slowness * distance_m;
                // Only where the corridor is clear of the direct wave and inside the record.
                let is_clear = time_s > distance_m / vp + 2.5 * period_s && time_s < end_s;
                let at = ((time_s - traces.delay_s()) / traces.dt_s()) as usize;
                shares.get(at).copied().filter(|_| is_clear)
            };
            let traces = folded.distances_m().iter().zip(&shares);
            traces.filter_map(crossing).collect()
        };
        let candidates = (0..430).map(|step| 1.005_f64.powi(step) / (0.7 * vp));
        let (slowness, _) = (candidates.map(|slowness| (slowness, along(slowness))))
            .filter(|(_, shares)| {
                shares.len() >= LEAST_TRACES && quantile(shares.iter().copied(), 0.25) > LEAST_SHARE
            })
            .max_by(|a, b| mean(&a.1).total_cmp(&mean(&b.1)))?;
        Some(Self { slowness, period_s })
    }

    /// Whether what differs from trace to trace along the wave is strong enough to matter.
    pub(super) fn is_uneven(&self, folded: &Folded) -> bool {
        let (distances_m, traces) = (folded.distances_m(), folded.traces());
        let share = |index: usize| {
            let (trace, distance_m) = (traces.trace(index), distances_m[index]);
            let roughness = |at: usize| {
                let [before, after] = [index - 1, index + 1]
                    .map(|other| self.aligned(traces, other, distances_m[other] - distance_m, at));
                (f64::from(trace[at]) - 0.5 * (before + after)).powi(2)
            };
            let along: Vec<f64> = (0..trace.len())
                .filter(|&at| self.corridor(distance_m, traces.time_s(at)) == 1.0)
                .map(roughness)
                .collect();
            // Noise that is everywhere is no reason to single the wave out.
            let late = &trace[trace.len() * 7 / 8..];
            let noise = 2.0 * energy(late) / late.len() as f64 * along.len() as f64;
            (along.iter().sum::<f64>() - noise) / energy(trace).max(f64::MIN_POSITIVE)
        };
        quantile(
            (1..distances_m.len() - 1)
                .step_by(distances_m.len().div_ceil(40))
                .map(share),
            0.5,
        ) > UNEVEN_SHARE
    }

    /// Takes the wave out of a folded gather: one trace for each distance, nearest first.
    ///
    /// Muting it would cut holes in the reflections that cross it. So what neighbouring traces
    /// share along its path is subtracted, and what still stands above the reflections is scaled down.
    pub(super) fn suppress(&self, folded: &mut Gather) {
        self.subtract_what_neighbours_share(folded);
        self.limit_to_the_reflections(folded);
    }

    /// The sample of a trace `farther_m` farther out that the wave links to the sample `at`.
    fn aligned(&self, traces: &Traces, index: usize, farther_m: f64, at: usize) -> f64 {
        sample_at(
            traces.trace(index),
            at as f64 + self.slowness * farther_m / traces.dt_s(),
        )
        .into()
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
            // As many on one side as on the other, so that the estimate follows the decay.
            let reach = NEIGHBOURS.min(index).min(distances_m.len() - 1 - index);
            for (at, sample) in trace.iter_mut().enumerate() {
                let weight = self.corridor(distance_m, traces.time_s(at));
                if weight > 0.0 {
                    let aligned = (index - reach..=index + reach).map(|other| {
                        self.aligned(traces, other, distances_m[other] - distance_m, at)
                    });
                    let mut aligned: Vec<f64> = aligned.collect();
                    aligned.sort_by(f64::total_cmp);
                    *sample -= weight * mean(&aligned[reach / 2..aligned.len() - reach / 2]) as f32;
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
            let outside = folded
                .offsets_m()
                .iter()
                .zip(&powers)
                .filter(|(distance_m, _)| self.corridor(**distance_m, time_s) == 0.0);
            2.0 * outside.map(|(_, power)| power[at]).fold(0.0, f64::max)
        };
        let ceilings: Vec<f64> = (0..traces.samples()).map(ceiling).collect();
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
