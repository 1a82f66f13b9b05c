//! How reflectors move with slowness, from a velocity analysis of `pp`.

use interbed_kernel::stretch::Stretch;

use crate::signal::{add_scaled, between, energy};
use crate::{Result, TauP};

/// The velocities that are tried, over that at the receivers: the least, the ratio between
/// neighbours, and their number. The last is 2.3.
const TRIALS: (f64, f64, i32) = (0.8, 1.035, 32);
/// What a change of one step between two picks costs, where the whole stack scores 1 if it is flat.
const STEP_COST: f64 = 1e-4;
/// Past 60° a reflector is out of any spread's reach.
const LEAST_COSINE: f64 = 0.5;

/// The vertical two-way P and S times of a reflector, s.
pub(super) type Depth = [f64; 2];

/// An axis of time on which reflectors lie.
#[derive(Clone, Copy)]
pub(super) enum Axis {
    Pp,
    Sp,
    Ss,
    VerticalPp,
    VerticalSp,
}

pub(super) struct Velocity {
    /// The moveout velocity of P waves (m/s) against their vertical two-way time (s).
    picks: Vec<(f64, f64)>,
    /// vp/vs at the receivers, which is near enough for the slight moveout of S waves.
    ratio: f64,
    dt_s: f64,
}

impl Velocity {
    /// The smoothest velocities, one for each `window` of so many `samples`, under which these plane
    /// waves are most alike.
    pub(super) fn of(
        pp: &TauP,
        indices: &[usize],
        [vp, vs]: [f64; 2],
        [window, samples]: [usize; 2],
    ) -> Result<Self> {
        let dt_s = pp.traces().dt_s();
        let with = |picks| Self {
            picks,
            ratio: vp / vs,
            dt_s,
        };
        let velocity = |trial: usize| vp * TRIALS.0 * TRIALS.1.powi(trial as i32);
        let mut scatters = Vec::new();
        for trial in 0..TRIALS.2 as usize {
            let (steady, mut stack) = (with(vec![(0.0, velocity(trial))]), vec![0.0; samples]);
            let mut powers = vec![0.0; samples.div_ceil(window)];
            for &index in indices {
                let reflectors = steady.reflectors(&[[0.0; 2], [1.0; 2]], pp.slownesses()[index]);
                let flat = reflectors.carry(
                    pp.traces().trace(index),
                    [Axis::Pp, Axis::VerticalPp],
                    samples,
                )?;
                add_scaled(&mut stack, 1.0, &flat);
                (powers.iter_mut().zip(flat.chunks(window)))
                    .for_each(|(power, flat)| *power += energy(flat));
            }
            // What the stack leaves, with each window counted by its amplitude.
            let scatter = |(stack, power): (&[f32], &f64)| {
                (power - energy(stack) / indices.len() as f64) / power.sqrt().max(f64::MIN_POSITIVE)
            };
            let whole = powers
                .iter()
                .map(|power| power.sqrt())
                .sum::<f64>()
                .max(f64::MIN_POSITIVE);
            scatters.push(Vec::from_iter(
                stack
                    .chunks(window)
                    .zip(&powers)
                    .map(|pair| scatter(pair) / whole),
            ));
        }
        let time_s = |at: usize| (at as f64 + 0.5) * window as f64 * dt_s;
        let picks = cheapest(&scatters).into_iter().enumerate();
        Ok(with(
            picks
                .map(|(at, trial)| (time_s(at), velocity(trial)))
                .collect(),
        ))
    }

    /// The reflectors at these `depths`, as the plane wave of this `slowness` meets them.
    pub(super) fn reflectors(&self, depths: &[Depth], slowness: f64) -> Reflectors {
        let mut times = [const { Vec::<f32>::new() }; 5];
        for &[p_s, s_s] in depths {
            let sine = slowness * between(&self.picks, p_s, |&velocity| velocity);
            let cosine = |sine: f64| (1.0 - sine * sine).sqrt().max(LEAST_COSINE);
            let (pp_s, ss_s) = (p_s * cosine(sine), s_s * cosine(sine / self.ratio));
            let here = [pp_s, 0.5 * (pp_s + ss_s), ss_s, p_s, 0.5 * (p_s + s_s)];
            for (times, time_s) in times.iter_mut().zip(here) {
                // Near a critical angle deeper reflectors would come no later.
                let earliest = times
                    .last()
                    .map_or(f32::MIN, |last| last + 0.1 * self.dt_s as f32);
                times.push(earliest.max(time_s as f32));
            }
        }
        Reflectors {
            times,
            dt_s: self.dt_s,
        }
    }

    /// So many `samples` of the stack of these plane waves, each carried between the `axes`. `pp` is
    /// reversed, and `sp` is fitted by a line through the vertical.
    pub(super) fn stack(
        &self,
        panel: &TauP,
        indices: &[usize],
        depths: &[Depth],
        axes: [Axis; 2],
        samples: usize,
    ) -> Result<Vec<f32>> {
        let (mut sum, slownesses) = (vec![0.0; samples], panel.slownesses());
        let squares: f64 = indices.iter().map(|&at| slownesses[at].powi(2)).sum();
        for &index in indices {
            let weight = match axes[0] {
                Axis::Pp => -1.0,
                _ => slownesses[index] / squares.max(f64::MIN_POSITIVE),
            };
            let reflectors = self.reflectors(depths, slownesses[index]);
            let flat = reflectors.carry(panel.traces().trace(index), axes, samples)?;
            add_scaled(&mut sum, weight as f32, &flat);
        }
        Ok(sum)
    }
}

/// The trial for each window with the least sum of `costs[trial][window]` and of steps.
fn cheapest(costs: &[Vec<f64>]) -> Vec<usize> {
    let least = |paths: &[(f64, Vec<usize>)], extra: &dyn Fn(usize) -> f64| {
        let totals = paths
            .iter()
            .enumerate()
            .map(|(from, (cost, path))| (cost + extra(from), path));
        let best = totals.min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(cost, path)| (cost, path.clone()))
            .unwrap_or_default()
    };
    let mut paths = vec![(0.0, Vec::new()); costs.len()];
    for window in 0..costs[0].len() {
        let arrive = |(trial, costs): (usize, &Vec<f64>)| {
            let (cost, mut path) = least(&paths, &|from| {
                STEP_COST * from.abs_diff(trial).pow(2) as f64
            });
            path.push(trial);
            (cost + costs[window], path)
        };
        paths = costs.iter().enumerate().map(arrive).collect();
    }
    least(&paths, &|_| 0.0).1
}

/// The same reflectors' times on each [`Axis`].
pub(super) struct Reflectors {
    times: [Vec<f32>; 5],
    dt_s: f64,
}

impl Reflectors {
    /// So many `samples` of `trace`, carried `from` one axis `to` another.
    pub(super) fn carry(
        &self,
        trace: &[f32],
        [from, to]: [Axis; 2],
        samples: usize,
    ) -> Result<Vec<f32>> {
        let mut carried = vec![0.0; samples];
        self.stretch(to, from)?.apply(trace, &mut carried);
        Ok(carried)
    }

    /// For so many `samples` of the axis `of`, the same reflector's time `on` another, s.
    pub(super) fn times_s(&self, [of, on]: [Axis; 2], samples: usize) -> Result<Vec<f32>> {
        let mut times_s = vec![0.0; samples];
        self.stretch(of, on)?.times(&mut times_s);
        Ok(times_s)
    }

    /// Their times on one axis, s.
    pub(super) fn of(&self, axis: Axis) -> &[f32] {
        &self.times[axis as usize]
    }

    fn stretch(&self, new: Axis, old: Axis) -> Result<Stretch<'_>> {
        Ok(Stretch::new(self.of(new), self.of(old), self.dt_s as f32)?)
    }
}
