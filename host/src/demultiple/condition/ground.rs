//! Each trace's residual static and gain: what uneven ground under the receivers did to it.
//!
//! They are what departs from a smooth trend among overlapping groups of neighbours, so changes
//! over more than a few wavelengths are taken for geology and stay. Two halves of the record are
//! measured apart, and the corrections are applied only as far as those agree.

use nalgebra::{Matrix3, Vector3};
use num_complex::Complex64;
use rayon::prelude::*;

use super::Channels;
use super::pilot::{Estimates, Group, Member};
use crate::Gather;
use crate::signal::fourier::Fourier;
use crate::signal::{Band, quantile, tiles};

/// A group reaches the first number of wavelengths to either side, over which a reflection is still
/// a hyperbola. Its trend takes two traces' worth of the statics, so on a coarse spread it
/// reaches up to the second number, for this many traces,
const GROUP_WAVELENGTHS: (f64, f64) = (3.5, 7.0);
const AMPLE_REACH: f64 = 24.0;
/// and always this few to this many.
const GROUP_REACH: (usize, usize) = (8, 32);
/// Hyperbolas are tried down to the velocity at the receivers over this: converted waves are slow.
const SLOWEST: f64 = 1.4;
/// Each pass stacks traces that the last one aligned.
const PASSES: usize = 3;
/// Statics that turn the phase by less than this, in radians rms, and gains that scatter by less,
/// leave errors 32 dB down, and are left alone.
const NEGLIGIBLE: f64 = 0.025;
/// Statics that turn it by more than this skip cycles: the traces hold no common reflections.
const UNTRACKABLE: f64 = 1.6;
/// The least share of an estimate's scatter on which the two halves must agree: with less, a
/// correction would add more error than it takes out.
const LEAST_AGREEMENT: f64 = 0.5;
/// No gain is taken to be further from 1 than this factor: such a trace is dead or noisy.
const LARGEST_GAIN: f64 = 4.0;

/// Each trace's static and gain, in the gather's order.
pub(in crate::demultiple) struct Ground {
    statics_s: Vec<f64>,
    ln_gains: Vec<f64>,
}

impl Ground {
    /// `None` where the ground is even, or the record too poor to tell.
    pub(super) fn of(gather: &Gather, channels: &Channels, vp: f64, band: &Band) -> Option<Self> {
        let (live, axis) = (channels.live_by_offset(), gather.traces());
        if live.len() < 2 * GROUP_REACH.0 || band.samples(12.0, axis) > axis.samples() {
            return None;
        }
        let survey = Survey {
            gather,
            channels,
            live: &live,
            vp,
            period_s: band.period_s(),
        };
        let mut ground = Self {
            statics_s: vec![0.0; axis.count()],
            ln_gains: vec![0.0; axis.count()],
        };
        let mut totals = [vec![[0.0; 3]; live.len()], vec![[0.0; 3]; live.len()]];
        let radians_per_s = std::f64::consts::TAU * band.dominant_hz;
        let mut trust = [0.0; 2];
        for _ in 0..PASSES {
            // The halves' estimates are of what is left, which the last pass's whole one shares.
            for (totals, left) in totals.iter_mut().zip(survey.departures(&ground)) {
                for (total, left) in totals.iter_mut().zip(left) {
                    *total = left.map(|left| total[0] + left);
                }
            }
            trust = [
                agreement(&totals[0], NEGLIGIBLE / radians_per_s),
                agreement(&totals[1], NEGLIGIBLE),
            ];
            if trust == [0.0; 2] {
                return None;
            }
            ground.set(&live, &totals, [1.0; 2]);
        }
        ground.set(&live, &totals, trust);
        (ground.scatter()[0] * radians_per_s < UNTRACKABLE).then_some(ground)
    }

    /// The root mean square of the statics, s, and of the gains' logarithms.
    pub(in crate::demultiple) fn scatter(&self) -> [f64; 2] {
        [&self.statics_s, &self.ln_gains].map(|values| {
            (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
        })
    }

    pub(super) fn remove(&self, gather: &mut Gather) {
        self.apply(gather, -1.0);
    }

    pub(super) fn restore(&self, gather: &mut Gather) {
        self.apply(gather, 1.0);
    }

    fn set(&mut self, live: &[usize], totals: &[Vec<Estimates>; 2], trust: [f64; 2]) {
        for (rank, &index) in live.iter().enumerate() {
            self.statics_s[index] = trust[0] * totals[0][rank][0];
            let bound = LARGEST_GAIN.ln();
            self.ln_gains[index] = (trust[1] * totals[1][rank][0]).clamp(-bound, bound);
        }
    }

    fn apply(&self, gather: &mut Gather, sign: f64) {
        let fourier = Fourier::<f32>::at_least(gather.traces().samples() * 5 / 4);
        let step = fourier.omega_step(gather.traces().dt_s());
        let corrections = self.statics_s.iter().zip(&self.ln_gains);
        for (trace, (static_s, ln_gain)) in gather.traces_mut().zip(corrections) {
            let ln = |bin: usize| sign * Complex64::new(*ln_gain, -step * bin as f64 * static_s);
            trace.copy_from_slice(&fourier.filter(trace, |bin| ln(bin).exp()));
        }
    }
}

/// One component's trusted traces.
struct Survey<'a> {
    gather: &'a Gather,
    channels: &'a Channels,
    live: &'a [usize],
    vp: f64,
    period_s: f64,
}

impl Survey<'_> {
    /// The static (s) and the logarithm of the gain that `ground` leaves on each live trace.
    fn departures(&self, ground: &Ground) -> [Vec<Estimates>; 2] {
        let offset_m = |rank: usize| self.gather.offsets_m()[self.live[rank]];
        let steps_m = (1..self.live.len()).map(|rank| offset_m(rank) - offset_m(rank - 1));
        let per_wavelength = self.vp * self.period_s / quantile(steps_m, 0.5);
        let (usual, most) = GROUP_WAVELENGTHS;
        let reach = (usual * per_wavelength)
            .max(AMPLE_REACH)
            .min(most * per_wavelength);
        let reach = (reach as usize).clamp(GROUP_REACH.0, GROUP_REACH.1);
        let size = self.live.len().min(2 * reach);
        let measured: Vec<_> = (tiles(self.live.len(), reach).into_par_iter())
            .map(|(first, shares)| {
                // The groups at the ends reach inwards for their full size.
                let start = first.min(self.live.len() - size);
                let found = self.group(&self.live[start..start + size], ground);
                (
                    first,
                    shares,
                    found.map(|found| found[first - start..].to_vec()),
                )
            })
            .collect();
        [0, 1].map(|kind| {
            let mut sums = vec![[0.0; 3]; self.live.len()];
            for (first, shares, found) in &measured {
                for ((sum, share), found) in sums[*first..].iter_mut().zip(shares).zip(&found[kind])
                {
                    *sum = [0, 1, 2].map(|half| sum[half] + f64::from(*share) * found[half]);
                }
            }
            sums
        })
    }

    fn group(&self, indices: &[usize], ground: &Ground) -> [Vec<Estimates>; 2] {
        let (axis, component) = (self.gather.traces(), self.channels.component());
        let offsets_m: Vec<f64> = indices
            .iter()
            .map(|&at| self.gather.offsets_m()[at])
            .collect();
        let member = |(&index, &offset_m): (&usize, &f64)| Member {
            trace: axis.trace(index),
            offset_m,
            delay: ground.statics_s[index] / axis.dt_s(),
            factor: component.sign_at(offset_m) * (-ground.ln_gains[index]).exp() as f32,
        };
        let group = Group {
            members: indices.iter().zip(&offsets_m).map(member).collect(),
            axis,
            period_s: self.period_s,
            max_slowness: SLOWEST / self.vp,
        };
        let departures = group.departures();
        let signs: Vec<f64> = offsets_m
            .iter()
            .map(|&x| component.sign_at(x).into())
            .collect();
        let statics_s = [0, 1, 2].map(|half| {
            let delays: Vec<f64> = departures.iter().map(|at| at.delay[half]).collect();
            // What a slightly wrong hyperbola leaves.
            let usual = trend(&offsets_m, &delays, |x, _| Vector3::new(1.0, x * x, 0.0));
            let excess = |(delay, usual): (&f64, f64)| (delay - usual) * axis.dt_s();
            delays.iter().zip(usual).map(excess).collect::<Vec<_>>()
        });
        let ln_gains = [0, 1, 2].map(|half| {
            // With its sign, an odd component's size passes smoothly through zero offset.
            let sizes = (departures.iter().zip(&signs)).map(|(at, sign)| sign * at.size[half]);
            let sizes: Vec<f64> = sizes.collect();
            let usual = trend(&offsets_m, &sizes, |_, u| Vector3::new(1.0, u, u * u));
            let ln_gain = |(size, usual): (&f64, f64)| {
                // Where the trend is under a seventh of the stack, the ratio says little.
                let excess = (size - usual) * usual / (usual * usual + 0.02);
                (1.0 + excess).max(LARGEST_GAIN.recip()).ln()
            };
            sizes.iter().zip(usual).map(ln_gain).collect::<Vec<_>>()
        });
        [statics_s, ln_gains].map(|halves| {
            let estimates = |rank: usize| halves.each_ref().map(|half| half[rank]);
            (0..indices.len()).map(estimates).collect()
        })
    }
}

/// The sum of `shapes` that fits `values` best, at each offset. They are functions of the offset over
/// the group's length, and of the place in the group from −1 to 1.
fn trend(offsets_m: &[f64], values: &[f64], shapes: fn(f64, f64) -> Vector3<f64>) -> Vec<f64> {
    let (first_m, last_m) = (offsets_m[0], offsets_m[offsets_m.len() - 1]);
    let length_m = (last_m - first_m).max(1e-9);
    let powers = |x_m: &f64| shapes(x_m / length_m, (2.0 * x_m - first_m - last_m) / length_m);
    let (mut matrix, mut right) = (Matrix3::identity() * 1e-9, Vector3::zeros());
    for (powers, value) in offsets_m.iter().map(powers).zip(values) {
        matrix += powers * powers.transpose();
        right += powers * *value;
    }
    let weights = matrix
        .cholesky()
        .map_or(right * 0.0, |factors| factors.solve(&right));
    offsets_m
        .iter()
        .map(|offset_m| powers(offset_m).dot(&weights))
        .collect()
}

/// The share of the estimates' scatter from trace to trace that is real, or 0 if it is doubtful or
/// `negligible`. Medians keep a few wild traces from deciding.
fn agreement(estimates: &[Estimates], negligible: f64) -> f64 {
    let variance = |of: fn(&Estimates) -> f64| {
        let bends = estimates
            .windows(3)
            .map(|at| of(&at[0]) - 2.0 * of(&at[1]) + of(&at[2]));
        // A second difference has six times the variance, and a normal's median size is 0.6745 σ.
        (quantile(bends.map(f64::abs), 0.5) / 0.6745).powi(2) / 6.0
    };
    let (whole, error) = (variance(|at| at[0]), variance(|at| 0.5 * (at[1] - at[2])));
    let share = 1.0 - error / whole;
    if share >= LEAST_AGREEMENT && (share * whole).sqrt() > negligible {
        share
    } else {
        0.0
    }
}
