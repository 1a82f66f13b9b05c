//! The most probable unknowns: a prior from the probes and from rock, a coarse scan, and a descent.

use core::array::from_fn;

use super::calibration::{COLOURS, LARGEST_LOSS, LOSS_UNIT};
use super::calibrator::Calibrator;
use super::descent::{NUDGE, Normal, better};
use super::drift::Drift;
use super::estimate::Estimate;
use super::likelihood::Likelihood;
use super::model::FreeSurface;
use super::probes::Probes;
use super::surface;
use super::unknowns::{CURVES, FIRST_TAP, LOSS, MOST, Prior, SLOPE, Vector, ln_gain, shift};
use crate::bounds::{Bounds, Checked};
use crate::envelope::{self, dot};
use crate::root::sqrt;
use crate::spectrum::copy;

/// The least ε in dominant periods: a whitened wavelet's main lobe; and, on one gather, where echoes
/// within a thin bed cannot be told from its primary, the whole wavelet.
const LEAST_EPSILON: (f32, f32) = (1.2, 2.0);
/// A longer wavelet takes one of these multiples of that.
const LONGER_EPSILONS: [f32; 4] = [1.2, 1.41, 1.7, 2.0];
/// A descent starts this far under the best level so far: from above it would meet the ringing first.
pub(super) const START_BELOW: f32 = 0.3;
const START_DAMPING: f32 = 100.0;
/// Outside the band the surface's filter is free to vanish, so its power counts down to this share.
const SURFACE_FLOOR: f32 = 0.1;
/// The scan's levels against the prior's. Each predicts about twice the last.
const START_LEVELS: [f32; 7] = [-1.6, -1.2, -0.8, -0.4, 0.0, 0.4, 0.8];
/// Its values of 1/Q besides the spectrum's own, which noise lowers: none, and Q = 100, 50 and 29.
const START_LOSSES: [f32; 4] = [0.0, 0.01, 0.02, 0.035];
/// Under an unknown gain, its slopes against the prior's: an earth of a few beds falls silent.
const START_SLOPES: [f32; 3] = [0.7, -0.7, -1.4];
/// The most steps of a descent, and of that on the surface's filter alone.
const STEPS: usize = 12;
const SURFACE_STEPS: usize = 4;
/// A descent ends when a step gains less than this in χ², and this share of all that it has gained.
const STALLED: (f32, f32) = (0.3, 0.01);
/// Q = 150: bedding alone changes the period as much as that does.
const LEAST_SHOWN_LOSS: f32 = 1.0 / 150.0;
/// What any other loss, or a longer ε, must gain in χ² to be kept: two standard errors.
const WORTH_KEEPING: f32 = 4.0;

/// What is known of the probes' amplitudes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Amplitudes {
    /// They are true, as those of a shot's plane waves.
    True,
    /// They are true, and a free surface adds its own multiples. Ghosts have been removed.
    UnderFreeSurface,
    /// They have been gained smoothly by an unknown curve, as those of a stack.
    Gained,
}

impl Amplitudes {
    pub(super) fn unknowns(self) -> usize {
        match self {
            Self::True => SLOPE,
            Self::UnderFreeSurface => MOST,
            Self::Gained => SLOPE + CURVES,
        }
    }
}

/// A cost, and the unknowns that have it.
pub(super) type Point = (f32, Vector);

/// On `N` of the unknowns.
pub(super) struct Search<'a, const N: usize> {
    plan: &'a Calibrator,
    amplitudes: Amplitudes,
    pub(super) likelihood: Likelihood<'a>,
    pub(super) prior: Prior,
    free: [usize; N],
    /// A descent makes no more eliminations than these in all.
    pub(super) most_trials: usize,
    /// Whether the probes come from several places, or a well stands in for those.
    is_line: bool,
    has_well: bool,
    is_lossless: bool,
    /// Those of the last step, with the prior's.
    pub(super) normal: Normal<N>,
}

impl<'a, const N: usize> Search<'a, N> {
    /// `None` if the probes are silent.
    pub(super) fn new(
        plan: &'a Calibrator,
        probes: &Probes,
        amplitudes: Amplitudes,
        mut likelihood: Likelihood<'a>,
        free: [usize; N],
    ) -> Checked<Option<Self>> {
        let (samples, period) = (plan.samples, plan.period_samples);
        let Likelihood {
            model,
            objective,
            residuals: undone,
            traces,
            ..
        } = &mut likelihood;
        let cells = (samples, envelope::cell_len(period));
        let drift = Drift::new(probes.data, probes.live, cells, objective.factors());
        let loss = drift.loss(probes.data, &mut model.trial.filter, traces[0])?;
        let mut prior = Prior::new(loss, amplitudes.unknowns());
        let centre = match amplitudes {
            Amplitudes::True => {
                let centres = probes.data.pieces(samples).map(envelope::size_and_centre);
                let moments = centres.filter(|(size, _)| size.is_normal());
                let (sum, count) = moments.fold((0.0, 0.0), |(a, b), (_, at)| (a + at, b + 1.0));
                sum / count
            }
            // The surface's filter has the scale of time zero.
            Amplitudes::UnderFreeSurface => 0.0,
            Amplitudes::Gained => 0.5 * (drift.onset() + samples) as f32,
        };
        let has_well = !probes.primaries.is_empty();
        let is_line = has_well || probes.runs.iter().any(|&run| run > 1);
        let periods = if is_line {
            LEAST_EPSILON.0
        } else {
            LEAST_EPSILON.1
        };
        let epsilon_s = plan.epsilon_s.unwrap_or(periods * period * plan.dt_s);
        model.blank = plan.blank(epsilon_s, centre);

        copy(undone, probes.deconvolved);
        for trace in undone.pieces_mut(samples) {
            model.trial.filter.absorb(trace, -loss, centre)?;
        }
        if amplitudes == Amplitudes::Gained {
            let slope = -0.5 * samples as f32 * drift.growth(undone);
            prior.expect_gain(slope);
            for trace in undone.pieces_mut(samples) {
                for (at, sample) in trace.iter_mut().enumerate() {
                    *sample *= libm::expf(ln_gain(&[slope], at as f32 / samples as f32));
                }
            }
        }
        let density = drift.mean_power(undone) / (plan.band_share() * plan.dt_s);
        prior.expect_rock(density, model.blank.dominant_hz);
        if amplitudes == Amplitudes::UnderFreeSurface {
            let traces = probes.data.len() as f32 / samples as f32;
            let energy = dot(probes.deconvolved, probes.deconvolved) / traces;
            prior.expect_surface();
            model.surface = Some(FreeSurface {
                unit: 1.0 / sqrt(energy),
                onset: drift.onset(),
            });
        }
        Ok((density.is_normal() && centre.is_finite()).then_some(Self {
            plan,
            amplitudes,
            likelihood,
            prior,
            free,
            most_trials: usize::MAX,
            is_line,
            has_well,
            is_lossless: false,
            normal: Normal::ZERO,
        }))
    }

    fn take_scale_from_surface(&mut self, values: &Vector) {
        let Some(FreeSurface { unit, .. }) = self.likelihood.model.surface else {
            return;
        };
        let (taps, period) = (&values[FIRST_TAP..], self.plan.period_samples);
        let cycles = surface::spacing(period) as f32 / period;
        let floor = SURFACE_FLOOR * dot(taps, taps) + 1e-6;
        self.prior.expect_scale_of_surface(|frequency| {
            let power = surface::power(taps, (frequency * cycles).min(0.5));
            libm::logf(unit * sqrt(power + floor))
        });
    }

    /// On the unknowns from `first` on.
    pub(super) fn descend(&mut self, start: Vector, first: usize, steps: usize) -> Point {
        let (mut best, mut damping, mut gained) = (self.costed(start), START_DAMPING, 0.0);
        let loss = self
            .free
            .iter()
            .position(|&unknown| unknown == LOSS)
            .unwrap_or(N);
        for step in 0..steps {
            // A step takes a column for each unknown, and at least one try.
            if !self.likelihood.can_afford(N + 1, self.most_trials) {
                break;
            }
            if first == 0 && matches!(step, 1 | 3) && !self.is_lossless {
                self.likelihood.relink(&best.1);
                self.take_scale_from_surface(&best.1);
                best = self.costed(best.1);
            }
            let (cost, from) = best;
            let Some(mut normal) =
                self.likelihood
                    .equations(&from, &self.free, [first, self.prior.count.min(N)])
            else {
                break;
            };
            self.prior.add_to(&mut normal, &self.free, &from);
            self.normal = Normal { ..normal };
            let calibration = self.likelihood.model.calibration(&from);
            if self.is_lossless
                || calibration.is_pushed_past_a_bound(*normal.descent.get(loss).unwrap_or(&0.0))
            {
                normal.hold(loss);
            }
            best = normal.step(best, &mut damping, |step| {
                let mut tried = from;
                shift(&mut tried, &self.free, step);
                tried[LOSS] = tried[LOSS].clamp(0.0, LARGEST_LOSS / LOSS_UNIT);
                match self.likelihood.can_afford(1, self.most_trials) {
                    true => self.costed(tried),
                    false => (f32::INFINITY, tried),
                }
            });
            gained += cost - best.0;
            if cost - best.0 < STALLED.0.max(STALLED.1 * gained) {
                break;
            }
        }
        best
    }

    pub(super) fn costed(&mut self, values: Vector) -> Point {
        (
            self.likelihood.cost(&values) + self.prior.cost(&values),
            values,
        )
    }
}

impl Search<'_, MOST> {
    pub(super) fn run(mut self) -> Estimate {
        let start = match self.amplitudes {
            Amplitudes::UnderFreeSurface => self.fit_surface(),
            _ => self.prior.mean,
        };
        let mut found = self.scan(start).1;
        self.likelihood.weigh_views(&found);
        if self.has_well {
            // Over level beds the probes all repeat one trace, which drowned the well until that was measured.
            found = self.scan(start).1;
            self.likelihood.weigh_views(&found);
        }
        let mut start = found;
        start[0] -= START_BELOW;
        let mut best = self.descend(start, 0, STEPS);
        if self.lengthen_epsilon(best) {
            best = self.descend(best.1, 0, STEPS);
        }
        self.without_needless_loss(best)
    }

    /// The surface's filter alone, from nothing. It then gives the prior its scale.
    fn fit_surface(&mut self) -> Vector {
        self.likelihood.model.has_internal = false;
        let mut values = self.descend(self.prior.mean, FIRST_TAP, SURFACE_STEPS).1;
        self.likelihood.model.has_internal = true;
        self.take_scale_from_surface(&values);
        copy(&mut values, &self.prior.mean[..COLOURS]);
        values
    }

    /// The level first, and then with it the loss and the gain's slope.
    fn scan(&mut self, start: Vector) -> Point {
        let mut best = self.costed(start);
        let mut try_levels = |search: &mut Self, base: Vector| {
            for level in START_LEVELS {
                let mut tried = base;
                tried[0] += level;
                best = better(best, search.costed(tried));
            }
        };
        try_levels(self, start);
        let mut other = start;
        if self.amplitudes == Amplitudes::Gained {
            for slope in START_SLOPES {
                other[SLOPE] = start[SLOPE] + slope;
                try_levels(self, other);
            }
        } else {
            for loss in START_LOSSES {
                other[LOSS] = loss / LOSS_UNIT;
                try_levels(self, other);
            }
        }
        best
    }

    /// Whether a longer ε explains the probes better. If so, it is kept.
    fn lengthen_epsilon(&mut self, (cost, values): Point) -> bool {
        let least_s = self.likelihood.model.blank.epsilon_s;
        // On real rock a longer one loses multiples, and chance would often choose it.
        let worth = if self.is_line { WORTH_KEEPING } else { 0.0 };
        let mut best = (cost - worth, least_s);
        for factor in LONGER_EPSILONS
            .into_iter()
            .filter(|_| self.plan.epsilon_s.is_none())
        {
            self.likelihood.model.blank.epsilon_s = factor * least_s;
            best = better(best, (self.costed(values).0, factor * least_s));
        }
        self.likelihood.model.blank.epsilon_s = best.1;
        best.1 != least_s
    }

    /// With few multiples, loss and colour can stand in for each other, but the wrong one goes
    /// astray at wider angles. So a loss that the data's own spectrum does not show must earn its
    /// place. Its standard error cannot vouch for it: near a breakdown the Jacobian is mostly noise.
    fn without_needless_loss(&mut self, (cost, mut values): Point) -> Estimate {
        let found = self.estimate(&values);
        let is_shown = self.prior.mean[LOSS] * LOSS_UNIT > LEAST_SHOWN_LOSS;
        if self.amplitudes == Amplitudes::Gained || is_shown || values[LOSS] == 0.0 {
            return found;
        }
        (self.is_lossless, values[LOSS]) = (true, 0.0);
        values[0] -= START_BELOW;
        let lossless = self.descend(values, 0, STEPS);
        match lossless.0 - cost < WORTH_KEEPING {
            true => self.estimate(&lossless.1),
            false => found,
        }
    }

    fn estimate(&self, values: &Vector) -> Estimate {
        let precision = self.prior.precision(values);
        let variances: Vector = from_fn(|at| match self.normal.covariance(at)[at] {
            variance if variance > 0.0 => variance.min(1.0 / precision[at]),
            _ => 1.0 / precision[at],
        });
        // The diagonal of 2R − R², where R is the resolution matrix: what each unknown would gain in χ²
        // on noise. The trace of R alone counts a quarter too few.
        let resolved: Vector = from_fn(|at| {
            let column = self.normal.covariance(at).into_iter().zip(precision);
            let left: f32 = column.map(|(value, other)| value * value * other).sum();
            (1.0 - precision[at] * left).max(0.0)
        });
        let model = &self.likelihood.model;
        let mut estimate = Estimate::new(model.calibration(values), model.curve(values));
        // Near a breakdown the Jacobian is mostly noise, and claims more than its differences can resolve.
        estimate.errors = variances.map(|variance| sqrt(variance).max(NUDGE));
        estimate.calibration.loss_error = LOSS_UNIT * estimate.errors[LOSS];
        let share = self.likelihood.neighbour_share;
        estimate.neighbours = self.likelihood.distance().map(|distance| (distance, share));
        estimate.fitted = resolved.iter().sum();
        if let Some(FreeSurface { unit, .. }) = model.surface {
            let spacing_s = surface::spacing(self.plan.period_samples) as f32 * self.plan.dt_s;
            estimate.surface = Some((from_fn(|tap| unit * values[FIRST_TAP + tap]), spacing_s));
            estimate.fitted_surface = resolved[FIRST_TAP..].iter().sum();
            estimate.fitted -= estimate.fitted_surface;
        }
        estimate
    }
}
