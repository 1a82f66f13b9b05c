//! Which reflection on `sp` belongs to which on `pp`.
//!
//! A reflector lies at τ_ps = (τ_pp + τ_ss)/2, and where rock is faster for P it is mostly faster
//! for S too, so `sp` is a stretched, reversed copy of `pp`. Both are stacked over slowness, and
//! dynamic programming finds the smoothest stretch under which they match best.

use interbed_kernel::{Medium, Panel, Panels};

use crate::TauP;
use crate::signal::{add_scaled, energy, interpolate, local_power, sample_at, scaled};

/// The stretch is straight over this many dominant periods, about a packet of beds,
const SEGMENT_PERIODS: f64 = 3.0;
/// and is followed over this many segments, below which no generator matters.
const MOST_SEGMENTS: usize = 20;
/// Its corners lie on a grid of this many steps to a period: a miss costs under 1% of the match.
const STEPS_PER_PERIOD: f64 = 24.0;
/// The range of vp/vs in rock and in all but the softest soil.
const RATIOS: (f64, f64) = (1.35, 4.0);
/// What a change of 1 in the stretch's slope costs, where a perfect match scores 1. A change of 0.1
/// in vp/vs then costs 0.3%. A fifth of this serves bedded earths as well.
const BEND_COST: f32 = 5.0;

/// The moveout velocity of P waves against their two-way time: `top`·(1 + `growth`·time).
#[derive(Clone, Copy)]
struct Velocity {
    top: f64,
    /// 1/s.
    growth: f64,
    /// vp/vs at the receivers, which is near enough for the slight moveout of S waves.
    ratio: f64,
}

impl Velocity {
    /// The two-way P and S times (s) at `slowness` of a reflector with these vertical ones.
    fn at_slowness(&self, slowness: f64, [p_s, s_s]: [f64; 2]) -> [f64; 2] {
        let sine = slowness * self.top * (1.0 + self.growth * p_s);
        // Past 60° a reflector is out of any spread's reach.
        let cosine = |sine: f64| (1.0 - sine * sine).max(0.25).sqrt();
        [p_s * cosine(sine), s_s * cosine(sine / self.ratio)]
    }
}

pub(super) struct Registration {
    velocity: Velocity,
    /// The vertical two-way P and S times of reflectors, s, in rising order.
    corners: Vec<[f64; 2]>,
    /// `sp` over slowness near the vertical, m/s, against the vertical τ_ps.
    pub(super) sp_per_slowness: Vec<f32>,
}

impl Registration {
    /// From the deconvolved plane waves with these indices. `None` if the record is too short.
    pub(super) fn of(
        panels: &Panels<TauP>,
        indices: &[usize],
        medium: Medium,
        period_s: f64,
    ) -> Option<Self> {
        let (pp, sp) = (panels.get(Panel::Pp)?, panels.get(Panel::Sp)?);
        let (vp, dt_s) = (f64::from(medium.vp()), pp.traces().dt_s());
        let ratio = vp / f64::from(medium.vs()?);
        let segment = (SEGMENT_PERIODS * period_s / dt_s) as usize;
        let samples = pp.traces().samples().min(MOST_SEGMENTS * segment);
        let stack_of_pp = |velocity: &Velocity| {
            stack(pp, indices, samples, |slowness, time_s| {
                (1.0, velocity.at_slowness(slowness, [time_s, 0.0])[0])
            })
        };
        // From 20% under --vp to 30% over it, and growing by up to 60% a second, in steps of 5%.
        let trials = (16..=26).flat_map(|top| (0..=12).map(move |growth| (top, growth)));
        let (_, velocity) = trials
            .map(|(top, growth)| Velocity {
                top: 0.05 * f64::from(top) * vp,
                growth: 0.05 * f64::from(growth),
                ratio,
            })
            .map(|velocity| (energy(&stack_of_pp(&velocity)), velocity))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let squares: f64 = indices.iter().map(|&at| sp.slownesses()[at].powi(2)).sum();
        let sp_per_slowness = stack(sp, indices, sp.traces().samples(), |slowness, time_s| {
            let vertical = [1.0, ratio].map(|share| 2.0 * time_s * share / (1.0 + ratio));
            let [p_s, s_s] = velocity.at_slowness(slowness, vertical);
            (slowness / squares.max(f64::MIN_POSITIVE), 0.5 * (p_s + s_s))
        });
        let period = period_s / dt_s;
        let [of_pp, of_sp] = [&stack_of_pp(&velocity)[..], &sp_per_slowness[..samples]]
            .map(|stack| balanced(stack, period));
        let path = best_path(&of_pp, &of_sp, segment, period / STEPS_PER_PERIOD)?;
        let corners = path.iter().enumerate().map(|(corner, on_pp)| {
            let on_sp = (corner * segment) as f64;
            [on_pp * dt_s, (2.0 * on_sp - on_pp) * dt_s]
        });
        let mut corners: Vec<[f64; 2]> = corners.collect();
        // Below the last corner the mean ratio holds.
        let (last, beyond) = (corners[corners.len() - 1], pp.traces().samples() as f64);
        corners.push(last.map(|time_s| time_s * 2.0 * beyond / samples as f64));
        Some(Self {
            velocity,
            corners,
            sp_per_slowness,
        })
    }

    /// The reflectors at `slowness`, from which [`Reflectors::time_s`] goes between panels.
    pub(super) fn at(&self, slowness: f64) -> Reflectors {
        let mut times = [const { Vec::new() }; 4];
        for &vertical in &self.corners {
            let [p_s, s_s] = self.velocity.at_slowness(slowness, vertical);
            let here = [
                p_s,
                0.5 * (p_s + s_s),
                s_s,
                0.5 * (vertical[0] + vertical[1]),
            ];
            for (times, time_s) in times.iter_mut().zip(here) {
                // Near a critical angle deeper reflectors would come no later.
                times.push(
                    times
                        .last()
                        .map_or(time_s, |last: &f64| time_s.max(last + 1e-6)),
                );
            }
        }
        Reflectors(times)
    }
}

/// An axis of time on which reflectors lie.
#[derive(Clone, Copy)]
pub(super) enum Axis {
    Pp,
    Sp,
    Ss,
    VerticalSp,
}

/// The same reflectors' times on each [`Axis`], s.
pub(super) struct Reflectors([Vec<f64>; 4]);

impl Reflectors {
    /// The time on `to` of the reflector that lies at `time_s` on `from`.
    pub(super) fn time_s(&self, from: Axis, to: Axis, time_s: f64) -> f64 {
        interpolate(&self.0[from as usize], &self.0[to as usize], time_s)
    }
}

/// The sum of the traces, for each time at the `(weight, time)` that `along(slowness, time)` gives.
fn stack(
    panel: &TauP,
    indices: &[usize],
    samples: usize,
    along: impl Fn(f64, f64) -> (f64, f64),
) -> Vec<f32> {
    let (mut sum, traces) = (vec![0.0; samples], panel.traces());
    for &index in indices {
        let sample = |at: usize| {
            let (weight, time_s) = along(panel.slownesses()[index], traces.time_s(at));
            weight as f32 * sample_at(traces.trace(index), time_s / traces.dt_s())
        };
        add_scaled(&mut sum, 1.0, &(0..samples).map(sample).collect::<Vec<_>>());
    }
    sum
}

/// Halfway to an even amplitude, so that the generators still lead, and of unit energy.
fn balanced(trace: &[f32], period: f64) -> Vec<f32> {
    let floor = 1e-3 * energy(trace) / trace.len() as f64 + f64::MIN_POSITIVE;
    let powers = local_power(trace, (5.0 * period) as usize);
    let even = |(&x, power): (&f32, f64)| (f64::from(x) / (power + floor).powf(0.25)) as f32;
    let even: Vec<f32> = trace.iter().zip(powers).map(even).collect();
    scaled(&even, energy(&even).max(f64::MIN_POSITIVE).sqrt().recip())
}

/// For each end of a `segment` of `sp`, its sample on `pp`, on a grid of `step` samples.
fn best_path(pp: &[f32], sp: &[f32], segment: usize, step: f64) -> Option<Vec<f64>> {
    let places = (pp.len() as f64 / step) as usize;
    let fine: Vec<f32> = (0..places)
        .map(|at| sample_at(pp, at as f64 * step))
        .collect();
    let rise_for = |ratio: f64| (2.0 / (1.0 + ratio) * segment as f64 / step) as usize;
    let rises: Vec<usize> = (rise_for(RATIOS.1).max(1)..=rise_for(RATIOS.0)).collect();
    let bend_cost = BEND_COST * (step / segment.max(1) as f64).powi(2) as f32;
    // For each place, the best score of a path that arrives by each rise. A late wavelet moves the
    // start by up to a period.
    let mut scores = vec![vec![f32::NEG_INFINITY; rises.len()]; places];
    scores
        .iter_mut()
        .take(STEPS_PER_PERIOD as usize)
        .for_each(|start| start.fill(0.0));
    let mut choices = Vec::new();
    for piece in sp.chunks_exact(segment.max(1)) {
        let mut next = vec![vec![f32::NEG_INFINITY; rises.len()]; places];
        let mut chosen = vec![vec![0; rises.len()]; places];
        let reached = scores
            .iter()
            .enumerate()
            .filter(|(_, by)| by.iter().any(|s| s.is_finite()));
        for (place, arrivals) in reached {
            for (way, &rise) in rises
                .iter()
                .enumerate()
                .filter(|(_, rise)| place + *rise < places)
            {
                let bent = |(from, score): (usize, &f32)| {
                    (score - bend_cost * from.abs_diff(way).pow(2) as f32, from)
                };
                let (score, from) =
                    (arrivals.iter().enumerate().map(bent)).max_by(|a, b| a.0.total_cmp(&b.0))?;
                let met =
                    |(at, x): (usize, &f32)| x * fine[place + (rise * at + segment / 2) / segment];
                next[place + rise][way] = score - piece.iter().enumerate().map(met).sum::<f32>();
                chosen[place + rise][way] = from;
            }
        }
        scores = next;
        choices.push(chosen);
    }
    let ends = (0..places).flat_map(|place| (0..rises.len()).map(move |way| (place, way)));
    let (mut place, mut way) = ends.max_by(|a, b| scores[a.0][a.1].total_cmp(&scores[b.0][b.1]))?;
    if choices.is_empty() || !scores[place][way].is_finite() {
        return None;
    }
    let mut path = vec![place as f64 * step];
    for chosen in choices.iter().rev() {
        (place, way) = (place - rises[way], chosen[place][way]);
        path.push(place as f64 * step);
    }
    path.reverse();
    Some(path)
}
