//! A coarse scan, then Gauss-Newton steps on reweighted least squares.

use core::array::from_fn;
use core::f32::consts::PI;

use super::calibration::{COLOURS, Calibration};
use super::calibrator::Calibrator;
use super::emptiness::Gauge;
use super::trial::Trial;
use crate::bounds::Bounds;
use crate::envelope::{self, dot};
use crate::simd::{MAX_WIDTH, carve_each, try_carve};

/// The colour's terms, and last the loss in units of [`LOSS_UNIT`].
const UNKNOWNS: usize = COLOURS + 1;
const LOSS_UNIT: f32 = 0.01;
/// Q = 15: under more loss than that, no multiple reaches the surface within the band.
const LARGEST_LOSS: f32 = 1.0 / 15.0;

/// The values of ε in dominant periods, from a Ricker wavelet's main lobes to its faintest tails.
/// At 1 the echoes within a thin bed, which are part of its primary, pass for multiples.
const EPSILONS: [f32; 3] = [1.5, 2.1, 3.0];

/// The cost of a step of 1 in the logarithm of the gain over a third of the dominant frequency.
/// On bedded earths a third of this gives the same accuracy to 0.3 dB.
const ROUGHNESS_COST: f32 = 0.01;
/// The step of the finite differences, well above single precision's rounding.
const NUDGE: f32 = 0.02;
/// No unknown moves further in one step: the prediction goes as the square of the gain or faster.
const LARGEST_STEP: f32 = 0.7;
/// The descent ends when a step lowers the fullness by less than this: 0.005 dB.
const STALLED: f32 = 1e-3;
/// The independent samples in a dominant period: twice the bandwidth times the period.
const OBSERVATIONS_PER_PERIOD: f32 = 3.0;
/// What a loss must gain in χ² to be kept: two standard errors.
const WORTH_A_LOSS: f32 = 4.0;

type Vector = [f32; UNKNOWNS];

pub(super) const fn scratch_len(samples: usize, period_samples: f32, colours: usize) -> usize {
    if samples > crate::predict::validate::MAX_SAMPLES {
        return usize::MAX;
    }
    let cells = envelope::cells(samples, period_samples);
    cells + (colours + 3) * samples + Trial::scratch_len(samples, period_samples)
}

/// A `start` takes the place of the scan.
pub(super) fn run(
    plan: &Calibrator,
    start: Option<Calibration>,
    deconvolved: &[f32],
    data: &[f32],
    mut scratch: &mut [f32],
) -> Option<Calibration> {
    let cell = envelope::cell_len(plan.period_samples);
    let factors = try_carve(
        &mut scratch,
        envelope::cells(plan.samples, plan.period_samples),
    )
    .ok()?;
    let [residual, roots] = carve_each(&mut scratch, [plan.samples; 2]).ok()?;
    let is_sought = |unknown| unknown < plan.effort.colours || unknown == COLOURS;
    let slope_lens = from_fn(|unknown| usize::from(is_sought(unknown)) * plan.samples);
    let mut search = Search {
        plan,
        deconvolved,
        data,
        gauge: Gauge::new(data, plan.samples, cell, factors)?,
        residual,
        roots,
        slopes: carve_each(&mut scratch, slope_lens).ok()?,
        trial: Trial::new(plan, scratch).ok()?,
        is_lossless: false,
    };
    let start = match start {
        Some(start) => search.judge(start),
        None => search.scan()?,
    };
    let settled = search.descend(start);
    let other = search.with_best_epsilon(settled);
    let best = if other.0 < settled.0 {
        search.descend(other)
    } else {
        settled
    };
    Some(search.without_needless_loss(best))
}

/// A cost, and the calibration that has it.
type Point = (f32, Calibration);

struct Search<'a> {
    plan: &'a Calibrator,
    deconvolved: &'a [f32],
    data: &'a [f32],
    gauge: Gauge<'a>,
    residual: &'a mut [f32],
    roots: &'a mut [f32],
    /// Empty for an unknown that is not sought.
    slopes: [&'a mut [f32]; UNKNOWNS],
    trial: Trial<'a>,
    is_lossless: bool,
}

impl<'a> Search<'a> {
    fn scan(&mut self) -> Option<Point> {
        let blank = self.blank()?;
        let mut best = (f32::INFINITY, blank);
        for &loss in self.plan.effort.start_losses {
            for &size in self.plan.effort.start_sizes {
                let mut tried = Calibration { loss, ..blank };
                tried.colour[0] = libm::logf(size);
                best = better(best, self.judge(tried));
            }
        }
        Some(self.with_best_epsilon(best))
    }

    /// No colour and no loss, at the scale at which the earth would return its whole band.
    fn blank(&self) -> Option<Calibration> {
        let Calibrator { samples, dt_s, .. } = *self.plan;
        let period = self.plan.period_samples;
        let moments = |traces: &[f32]| {
            let peak = envelope::peak(traces);
            let (mut energy, mut moment) = (0.0, 0.0);
            for (at, x) in traces.iter().enumerate() {
                energy += (x / peak) * (x / peak);
                moment += (x / peak) * (x / peak) * (at % samples.max(1)) as f32;
            }
            let traces = (traces.len() / samples.max(1)) as f32;
            (peak * libm::sqrtf(energy / traces), moment / energy)
        };
        // A deconvolved band is about 2.5 dominant frequencies wide.
        let unit = libm::sqrtf((5.0 / period).min(1.0)) / moments(self.deconvolved).0;
        unit.is_normal().then(|| Calibration {
            unit,
            colour: [0.0; COLOURS],
            dominant_hz: 1.0 / (period * dt_s),
            loss: 0.0,
            loss_error: f32::INFINITY,
            centre: moments(self.data).1,
            epsilon_s: (self.plan.epsilon_s).unwrap_or(EPSILONS[0] * period * dt_s),
        })
    }

    fn with_best_epsilon(&mut self, start: Point) -> Point {
        if self.plan.epsilon_s.is_some() {
            return start;
        }
        let period_s = self.plan.period_samples * self.plan.dt_s;
        let (mut best, mut tried) = (start, start.1);
        for periods in EPSILONS {
            tried.epsilon_s = periods * period_s;
            if tried.epsilon_s != start.1.epsilon_s {
                best = better(best, self.judge(tried));
            }
        }
        best
    }

    /// With few multiples, loss and colour can stand in for each other, but the wrong one goes
    /// astray at wider angles. So a loss that the data's own spectrum does not show must earn its
    /// place. Its standard error cannot vouch for it: near a breakdown the slopes are mostly noise.
    fn without_needless_loss(&mut self, (cost, found): Point) -> Calibration {
        if !self.plan.effort.doubts_loss || found.loss == 0.0 {
            return found;
        }
        if self.gauge.shows_loss(self.data, self.plan.samples) {
            return found;
        }
        self.is_lossless = true;
        let start = self.judge(Calibration { loss: 0.0, ..found });
        let lossless = self.descend(start);
        let periods = self.plan.samples as f32 / self.plan.period_samples;
        let chi_squared = (lossless.0 - cost) * OBSERVATIONS_PER_PERIOD * periods;
        if chi_squared < WORTH_A_LOSS {
            lossless.1
        } else {
            found
        }
    }

    fn descend(&mut self, mut best: Point) -> Point {
        let mut damping = 2e-3;
        for _ in 0..self.plan.effort.iterations {
            let Some((matrix, pull)) = self.equations(&best.1) else {
                break;
            };
            let (cost, from) = best;
            for _ in 0..4 {
                let step = solve(&matrix, damping, &pull);
                // Reweighting overstates the curvature, so a step that pays is tried twice as long.
                best = better(best, self.judge(moved(&from, &step, 1.0)));
                if best.0 < cost {
                    best = better(best, self.judge(moved(&from, &step, 2.0)));
                    damping /= 3.0;
                    break;
                }
                damping *= 8.0;
            }
            best.1.loss_error = self.loss_error(&matrix);
            if cost - best.0 < STALLED {
                break;
            }
        }
        best
    }

    fn judge(&mut self, tried: Calibration) -> Point {
        let mut fullness = 0.0;
        for (deconvolved, data) in self.traces() {
            self.trial.load(deconvolved, data);
            fullness += match self.trial.residual(&tried, self.residual) {
                Some(()) => self.gauge.fullness(self.residual),
                None => f32::INFINITY,
            };
        }
        let terms = tried.colour.iter().enumerate();
        let roughness: f32 = terms.map(|(term, x)| stiffness(term) * x * x).sum();
        (fullness * self.share() + roughness, tried)
    }

    /// Half the cost's curvature, and half its downward slope.
    fn equations(&mut self, at: &Calibration) -> Option<([Vector; UNKNOWNS], Vector)> {
        let mut matrix = [[0.0; UNKNOWNS]; UNKNOWNS];
        let mut pull = [0.0; UNKNOWNS];
        let share = self.share();
        for (deconvolved, data) in self.traces() {
            self.trial.load(deconvolved, data);
            self.trial.residual(at, self.residual)?;
            self.gauge.weights(self.residual, self.roots);
            for (unknown, slope) in self.slopes.iter_mut().enumerate() {
                if slope.is_empty() {
                    continue;
                }
                let mut nudged = *at;
                match nudged.colour.get_mut(unknown) {
                    Some(weight) => *weight += NUDGE,
                    None => nudged.loss += NUDGE * LOSS_UNIT,
                }
                self.trial.residual(&nudged, slope)?;
                for ((slope, left), root) in slope.iter_mut().zip(&*self.residual).zip(&*self.roots)
                {
                    *slope = (left - *slope) * root / NUDGE;
                }
            }
            for (left, root) in self.residual.iter_mut().zip(&*self.roots) {
                *left *= root;
            }
            for (row, slope) in self.slopes.iter().enumerate() {
                pull[row] += share * long_dot(slope, self.residual);
                for (entry, other) in matrix[row].iter_mut().zip(&self.slopes[..=row]) {
                    *entry += share * long_dot(slope, other);
                }
            }
        }
        for (term, weight) in at.colour.iter().enumerate() {
            matrix[term][term] += stiffness(term);
            pull[term] -= stiffness(term) * weight;
        }
        // At a bound the loss stays, so that the colour's step is right for it.
        let loss_pull = pull[COLOURS];
        if self.is_lossless
            || (at.loss <= 0.0 && loss_pull < 0.0)
            || (at.loss >= LARGEST_LOSS && loss_pull > 0.0)
        {
            matrix[COLOURS][..COLOURS].fill(0.0);
            pull[COLOURS] = 0.0;
        }
        Some((matrix, pull))
    }

    /// Neighbouring traces hold the same primaries, so they count as one.
    fn loss_error(&self, matrix: &[Vector; UNKNOWNS]) -> f32 {
        let periods = self.plan.samples as f32 / self.plan.period_samples;
        let variance = solve(matrix, 1e-9, &from_fn(|at| f32::from(at == COLOURS)))[COLOURS];
        LOSS_UNIT * libm::sqrtf(variance / (OBSERVATIONS_PER_PERIOD * periods))
    }

    fn traces(&self) -> impl Iterator<Item = (&'a [f32], &'a [f32])> + use<'a> {
        let samples = self.plan.samples;
        (self.deconvolved.pieces(samples)).zip(self.data.pieces(samples))
    }

    /// One over the number of traces.
    fn share(&self) -> f32 {
        self.plan.samples as f32 / self.data.len() as f32
    }
}

/// [`dot`] with a sum in each lane, where there are vectors.
fn long_dot(a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let (a, b) = (
        a[..len].as_chunks::<MAX_WIDTH>(),
        b[..len].as_chunks::<MAX_WIDTH>(),
    );
    let mut sums = [0.0; MAX_WIDTH];
    for (a, b) in a.0.iter().zip(b.0) {
        for (sum, (a, b)) in sums.iter_mut().zip(a.iter().zip(b)) {
            *sum += a * b;
        }
    }
    sums.iter().sum::<f32>() + dot(a.1, b.1)
}

/// A cost that is NaN is never the better.
fn better(held: Point, tried: Point) -> Point {
    if tried.0 < held.0 { tried } else { held }
}

/// What one cosine of unit weight costs, summed over the band's steps.
fn stiffness(term: usize) -> f32 {
    ROUGHNESS_COST * (PI * term as f32) * (PI * term as f32)
        / (6.0 * super::calibration::COLOUR_BAND)
}

fn moved(from: &Calibration, step: &Vector, length: f32) -> Calibration {
    let length = length * (LARGEST_STEP / envelope::peak(step)).min(1.0);
    Calibration {
        colour: from_fn(|term| from.colour[term] + length * step[term]),
        loss: (from.loss + length * step[COLOURS] * LOSS_UNIT).clamp(0.0, LARGEST_LOSS),
        ..*from
    }
}

/// Solves by Cholesky's factors, from the lower triangle. A singular matrix gives NaN.
pub(crate) fn solve<const N: usize>(
    matrix: &[[f32; N]; N],
    damping: f32,
    right: &[f32; N],
) -> [f32; N] {
    let (mut lower, mut x) = (*matrix, *right);
    for row in 0..N {
        for column in 0..row {
            let known = dot(&lower[row][..column], &lower[column]);
            lower[row][column] = (lower[row][column] - known) / lower[column][column];
        }
        let known = dot(&lower[row][..row], &lower[row]);
        lower[row][row] = libm::sqrtf(lower[row][row] + damping - known);
        x[row] = (x[row] - dot(&lower[row][..row], &x)) / lower[row][row];
    }
    for row in (0..N).rev() {
        let known: f32 = (row + 1..N).map(|at| lower[at][row] * x[at]).sum();
        x[row] = (x[row] - known) / lower[row][row];
    }
    x
}
