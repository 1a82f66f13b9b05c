//! How likely the probes are under a vector of unknowns, in χ², and the normal equations of that.
//!
//! A residual is viewed as it is, less what its neighbours predict, and less what a well does. Probes are
//! far from independent, so each view counts for as much as decoys show that it tells.

use super::calibrator::Calibrator;
use super::descent::{NUDGE, Normal};
use super::model::Model;
use super::neighbours::Neighbours;
use super::objective::Objective;
use super::probes::Probes;
use super::unknowns::Vector;
use crate::bounds::{Bounds, Checked};
use crate::envelope::{self, OBSERVATIONS_PER_PERIOD};
use crate::evidence::Overlaps;
use crate::simd::{carve_each, try_carve};
use crate::spectrum::copy;

/// How large a fit is.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub(super) probes: usize,
    /// Neighbours are tried up to this many places away.
    pub(super) farthest: usize,
    /// Those that move.
    pub(super) unknowns: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum View {
    Plain,
    Neighbours,
    Well,
}

/// Until it is measured, a probe counts as this share of an independent one.
const USUAL_SHARE: f32 = 0.3;

pub(super) struct Likelihood<'a> {
    pub(super) model: Model<'a>,
    pub(super) objective: Objective<'a>,
    plan: &'a Calibrator,
    probes: &'a Probes<'a>,
    count: usize,
    farthest: usize,
    neighbours: Neighbours<'a>,
    /// What one probe's cost counts for in each [`View`].
    weights: [f32; 3],
    /// How far the neighbours' view is believed, from 0 to 1.
    pub(super) neighbour_share: f32,
    /// Of every probe, under the unknowns that were last tried.
    pub(super) residuals: &'a mut [f32],
    /// Those unknowns, the ε, and whether there were internal multiples.
    left_by: Option<(Vector, f32, bool)>,
    /// The eliminations so far.
    trials: usize,
    /// For the Jacobians of the probes within reach of one, or for fitting the neighbours.
    work: &'a mut [f32],
    pub(super) traces: [&'a mut [f32]; 3],
}

impl<'a> Likelihood<'a> {
    pub(super) const fn scratch_len((samples, period): (usize, f32), size: Size) -> usize {
        let cells = envelope::cells(samples, period);
        (samples + 3 * cells)
            .saturating_mul(size.probes)
            .saturating_add(Self::work_len((samples, period), size))
            .saturating_add(cells + 3 * samples + Model::scratch_len(samples, period))
    }

    const fn work_len((samples, period): (usize, f32), size: Size) -> usize {
        let jacobians = ((2 * size.farthest + 2) * size.unknowns).saturating_mul(samples);
        match Neighbours::scratch_len_for(samples, period) {
            warps if size.farthest > 0 && warps > jacobians => warps,
            _ => jacobians,
        }
    }

    /// `None` if the probes are silent.
    pub(super) fn new(
        plan: &'a Calibrator,
        probes: &'a Probes<'a>,
        size: Size,
        mut scratch: &'a mut [f32],
    ) -> Checked<Option<Self>> {
        let (samples, period) = (plan.samples, plan.period_samples);
        let factors = try_carve(&mut scratch, envelope::cells(samples, period))?;
        let cell = envelope::cell_len(period);
        let Some(objective) = Objective::new(probes.data, samples, cell, factors) else {
            return Ok(None);
        };
        let [links, residuals, work] = carve_each(
            &mut scratch,
            [
                Neighbours::storage_len(plan, size.probes),
                probes.data.len(),
                Self::work_len((samples, period), size),
            ],
        )?;
        Ok(Some(Self {
            objective,
            plan,
            probes,
            count: size.probes,
            farthest: size.farthest,
            left_by: None,
            trials: 0,
            neighbours: Neighbours::new(plan, probes.runs, links),
            weights: [1.0, 0.0, 1.0].map(|share| share * USUAL_SHARE * independent(plan)),
            neighbour_share: 0.0,
            residuals,
            work,
            traces: carve_each(&mut scratch, [samples; 3])?,
            model: Model::new(plan, probes, scratch)?,
        }))
    }

    /// Whether so many more `passes` over the probes would keep to `most` eliminations in all.
    pub(super) fn can_afford(&self, passes: usize, most: usize) -> bool {
        self.trials + passes * self.count <= most
    }

    /// The distance of the neighbours, if they help.
    pub(super) fn distance(&self) -> Option<usize> {
        (self.weights[1] > 0.0).then(|| self.neighbours.distance())
    }

    /// Infinite if the prediction overflows.
    pub(super) fn cost(&mut self, values: &Vector) -> f32 {
        (self
            .leave(values)
            .and_then(|()| self.cost_of_residuals().ok()))
        .unwrap_or(f32::INFINITY)
    }

    /// Measures what each view tells of the prediction at `values`, and finds the neighbours that
    /// tell most.
    pub(super) fn weigh_views(&mut self, values: &Vector) -> Option<()> {
        self.leave(values)?;
        let most = independent(self.plan);
        let weight = |view: &Overlaps| (view.energy() / (view.error() * view.error())).min(most);
        let score = |view: &Overlaps| view.overlap() / view.error();
        let plain = self.overlaps(View::Plain).ok()?;
        if !plain.error().is_normal() {
            return None;
        }
        self.weights = [weight(&plain), 0.0, 0.0];
        if !self.probes.primaries.is_empty() {
            self.weights[2] = weight(&self.overlaps(View::Well).ok()?);
        }
        let mut best = (0.0, 0);
        for distance in 1..=self.farthest {
            (self.neighbours.fit(self.probes.data, distance, self.work)).ok()?;
            let view = self.overlaps(View::Neighbours).ok()?;
            if score(&view) > best.0 {
                best = (score(&view), distance);
                // Over level beds the multiples drop out too. What is left of the prediction is its
                // noise, which would pull it to zero, and which shows as a lower gain than the plain one.
                let least_gain = (plain.overlap() - plain.error()) / plain.energy();
                let kept = (view.overlap() / view.energy() / least_gain.max(1e-6)).min(1.0);
                let against = score(&plain) / best.0;
                self.neighbour_share = kept * kept / (1.0 + against * against);
                self.weights[1] = weight(&view) * self.neighbour_share;
            }
        }
        self.link(best.1)
    }

    /// Warps the neighbours again, on what `values` leave: multiples mislead the warp.
    pub(super) fn relink(&mut self, values: &Vector) -> Option<()> {
        let distance = self.distance()?;
        self.leave(values)?;
        self.link(distance)
    }

    fn link(&mut self, distance: usize) -> Option<()> {
        (distance > 0)
            .then(|| self.neighbours.fit(self.residuals, distance, self.work))?
            .ok()
    }

    /// Of the unknowns `free[first..end]`; the others have no curvature.
    pub(super) fn equations<const N: usize>(
        &mut self,
        values: &Vector,
        free: &[usize; N],
        [first, end]: [usize; 2],
    ) -> Option<Normal<N>> {
        self.leave(values)?;
        let (samples, distance) = (self.plan.samples, self.distance());
        let (reach, len) = (distance.unwrap_or(0), end * samples);
        let slot = |index: usize| (index % (2 * reach + 1).max(1)) * len;
        let mut normal = Normal::ZERO;
        for index in 0..self.count + reach {
            let (weighted, ring) = self.work.cut_mut(len).ok()?;
            let [left, roots, _] = &mut self.traces;
            let residual = |at: usize| self.residuals.span(at * samples, samples);
            let mut add = |weight, jacobian: &mut [f32], left: &mut [f32]| {
                self.objective.weights(left, roots);
                for trace in jacobian.pieces_mut(samples).chain([&mut *left]) {
                    (trace.iter_mut().zip(&**roots)).for_each(|(x, root)| *x *= root);
                }
                let columns = (0..end).map(|at| jacobian.span(at * samples, samples));
                normal.add(weight, columns.flatten(), left);
            };
            if index < self.count {
                let jacobian = ring.span_mut(slot(index), len).ok()?;
                jacobian.fill(0.0);
                for (&unknown, column) in free.iter().zip(jacobian.pieces_mut(samples)).skip(first)
                {
                    let mut nudged = *values;
                    *nudged.get_mut(unknown)? += NUDGE;
                    self.model.residual(index, &nudged, column)?;
                    (column.iter_mut().zip(residual(index).ok()?))
                        .for_each(|(x, left)| *x = (left - *x) / NUDGE);
                }
                copy(weighted, jacobian);
                copy(left, residual(index).ok()?);
                add(self.weights[0], weighted, left);
                copy(left, residual(index).ok()?);
                if self.probes.leave_by_well(index, left) {
                    copy(weighted, jacobian);
                    add(self.weights[2], weighted, left);
                }
            }
            if let Some(centre) = distance.and_then(|distance| index.checked_sub(distance)) {
                let jacobian = |at: usize| ring.span(slot(at), len);
                self.neighbours.leave(centre, jacobian, weighted).ok()?;
                self.neighbours.leave(centre, residual, left).ok()?;
                add(self.weights[1], weighted, left);
            }
        }
        self.trials += self.count * end.saturating_sub(first);
        Some(normal)
    }

    fn leave(&mut self, values: &Vector) -> Option<()> {
        let tried = Some((*values, self.model.blank.epsilon_s, self.model.has_internal));
        if self.left_by.take() != tried {
            (self.residuals.pieces_mut(self.plan.samples).enumerate())
                .try_for_each(|(index, out)| self.model.residual(index, values, out))?;
            self.trials += self.count;
        }
        self.left_by = tried;
        Some(())
    }

    fn cost_of_residuals(&mut self) -> Checked<f32> {
        let (samples, mut total) = (self.plan.samples, 0.0);
        let residual = |at: usize| self.residuals.span(at * samples, samples);
        for index in 0..self.count {
            total += self.weights[0] * self.objective.cost(residual(index)?);
            if self.weights[1] > 0.0 {
                self.neighbours.leave(index, residual, self.traces[0])?;
                total += self.weights[1] * self.objective.cost(self.traces[0]);
            }
            copy(self.traces[0], residual(index)?);
            if self.probes.leave_by_well(index, self.traces[0]) {
                total += self.weights[2] * self.objective.cost(self.traces[0]);
            }
        }
        Ok(total)
    }

    /// Of the data with the prediction that left the residuals, in one view.
    fn overlaps(&mut self, view: View) -> Checked<Overlaps> {
        let (samples, mut sum) = (self.plan.samples, Overlaps::default());
        let [data, predicted, roots] = &mut self.traces;
        for index in 0..self.count {
            for (out, traces) in [(&mut *data, self.probes.data), (predicted, self.residuals)] {
                let trace = |at: usize| traces.span(at * samples, samples);
                match view {
                    View::Neighbours => self.neighbours.leave(index, trace, out)?,
                    _ => copy(out, trace(index)?),
                }
            }
            if view == View::Well
                && !(self.probes.leave_by_well(index, data)
                    && self.probes.leave_by_well(index, predicted))
            {
                break;
            }
            self.objective.weights(data, roots);
            for ((data, predicted), root) in data.iter_mut().zip(&mut **predicted).zip(&**roots) {
                (*data, *predicted) = (*data * root, (*data - *predicted) * root);
            }
            sum.add(
                1.0,
                &Overlaps::of(data, predicted, 0, self.plan.period_samples),
            );
        }
        Ok(sum)
    }
}

/// The independent samples in a trace.
fn independent(plan: &Calibrator) -> f32 {
    OBSERVATIONS_PER_PERIOD * plan.samples as f32 / plan.period_samples
}
