//! Levenberg-Marquardt descent on the layers and the wavelet together.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::column::Column;
use super::response::Response;
use crate::signal::{add_scaled, difference, dot};

/// The step of the finite differences, in an unknown's units; single precision bears no less.
const NUDGE: f64 = 0.01;
/// The descent ends when a step leaves this share of the misfit: it gains under 0.1 dB.
const STALLED: f32 = 0.985;

/// How many independent observations the misfit counts for, against what is known of rocks:
/// about ten for each reflection of a blocky earth.
const OBSERVATIONS: f64 = 60.0;

/// Layers and a wavelet, with the share of the weighted data's energy that they leave.
#[derive(Clone)]
pub(super) struct Trial {
    pub(super) column: Column,
    pub(super) wavelet: Vec<f32>,
    pub(super) misfit: f32,
    /// The misfit, raised for layers unlike any rock.
    pub(super) cost: f32,
}

/// The traces to be explained.
pub(super) struct Problem {
    pub(super) response: Response,
    weights: Vec<f32>,
    /// Weighted already, and of unit energy.
    target: Vec<f32>,
}

impl Problem {
    pub(super) fn new(response: Response, data: &[f32], weights: &[f32]) -> Self {
        let mut problem = Self {
            response,
            weights: Vec::new(),
            target: Vec::new(),
        };
        problem.aim_at(data, weights);
        problem
    }

    pub(super) fn aim_at(&mut self, data: &[f32], weights: &[f32]) {
        self.weights = weights.to_vec();
        let weighted = self.weighted(data.to_vec());
        let scale = dot(&weighted, &weighted).sqrt().max(1e-18).recip();
        self.weights.iter_mut().for_each(|weight| *weight *= scale);
        self.target = self.weighted(data.to_vec());
    }

    /// The unweighted traces of a trial.
    pub(super) fn traces(&self, column: &Column, wavelet: &[f32]) -> Vec<f32> {
        self.response
            .traces(&self.response.reflectivity(&column.layers()), wavelet)
    }

    pub(super) fn modelled(&self, column: &Column, wavelet: &[f32]) -> Vec<f32> {
        crate::interrupt::checkpoint();
        self.weighted(self.traces(column, wavelet))
    }

    pub(super) fn residual(&self, trial: &Trial) -> Vec<f32> {
        difference(&self.target, &self.modelled(&trial.column, &trial.wavelet))
    }

    /// A trial with the wavelet brought to the size that fits best.
    pub(super) fn judge(&self, column: Column, wavelet: &[f32]) -> Trial {
        let modelled = self.modelled(&column, wavelet);
        let gain = dot(&modelled, &self.target) / dot(&modelled, &modelled).max(1e-30);
        let mut residual = self.target.clone();
        add_scaled(&mut residual, -gain, &modelled);
        let misfit = Some(dot(&residual, &residual))
            .filter(|misfit| misfit.is_finite())
            .unwrap_or(f32::MAX);
        let oddity: f64 = column.oddities().iter().map(|oddity| oddity * oddity).sum();
        let wavelet = wavelet.iter().map(|tap| gain * tap).collect();
        Trial {
            column,
            wavelet,
            misfit,
            cost: misfit * (oddity / OBSERVATIONS).exp() as f32,
        }
    }

    /// The best of `start` and of `columns` under its wavelet.
    pub(super) fn best(&self, start: Trial, columns: Vec<Column>) -> Trial {
        let trials: Vec<_> = columns
            .into_par_iter()
            .map(|column| self.judge(column, &start.wavelet))
            .collect();
        trials.into_iter().fold(start, Trial::or_better)
    }

    pub(super) fn descend(&self, mut trial: Trial, steps: usize) -> Trial {
        let mut caution = 0.03;
        for _ in 0..steps {
            let (unknowns, products) = (trial.column.unknowns(), self.products(&trial));
            let size = products.nrows() - 1;
            let attempt = |caution: f64| {
                let mut matrix = products.view((0, 0), (size, size)).into_owned();
                for index in 0..size {
                    // An unknown moves by a unit only if that gains this share of the misfit.
                    let restraint = if index < unknowns.len() {
                        caution * f64::from(trial.misfit)
                    } else {
                        0.0
                    };
                    matrix[(index, index)] += restraint + 3e-6 * matrix[(index, index)] + 1e-30;
                }
                let step: DVector<f64> = matrix
                    .cholesky()?
                    .solve(&products.column(size).rows(0, size));
                let (earth, taps) = step.as_slice().split_at(unknowns.len());
                let wavelet: Vec<f32> = trial
                    .wavelet
                    .iter()
                    .zip(taps)
                    .map(|(tap, change)| tap + *change as f32)
                    .collect();
                let column = step.iter().all(|units| units.is_finite()).then(|| {
                    trial
                        .column
                        .moved(unknowns.iter().copied().zip(earth.iter().copied()))
                })?;
                Some(self.judge(column, &wavelet)).filter(|next| next.cost < trial.cost)
            };
            let mut cautions = (0..4).map(|retry| caution * 10.0_f64.powi(retry));
            let Some((worked, next)) =
                cautions.find_map(|caution| Some((caution, attempt(caution)?)))
            else {
                break;
            };
            caution = (worked / 4.0).max(2e-3);
            let has_stalled = next.cost > STALLED * trial.cost;
            trial = next;
            if has_stalled {
                break;
            }
        }
        trial
    }

    /// Inner products of the derivatives by each unknown, then by each tap, and last the residual.
    fn products(&self, trial: &Trial) -> DMatrix<f64> {
        let reflectivity = self.response.reflectivity(&trial.column.layers());
        // The oddities follow the samples as further things to bring to zero.
        let weight = (f64::from(trial.misfit) / OBSERVATIONS).sqrt();
        let with_oddities = |mut samples: Vec<f32>, column: &Column| {
            samples.extend(
                column
                    .oddities()
                    .iter()
                    .map(|oddity| (weight * oddity) as f32),
            );
            samples
        };
        let modelled = with_oddities(
            self.weighted(self.response.traces(&reflectivity, &trial.wavelet)),
            &trial.column,
        );
        let by_unknown = trial.column.unknowns().into_par_iter().map(|unknown| {
            let column = trial.column.moved([(unknown, NUDGE)]);
            let nudged = with_oddities(self.modelled(&column, &trial.wavelet), &column);
            nudged
                .iter()
                .zip(&modelled)
                .map(|(nudged, modelled)| (nudged - modelled) * (1.0 / NUDGE) as f32)
                .collect()
        });
        let mut columns: Vec<Vec<f32>> = by_unknown.collect();
        for tap in 0..trial.wavelet.len() {
            let spike: Vec<f32> = (0..trial.wavelet.len())
                .map(|at| f32::from(at == tap))
                .collect();
            columns.push(self.weighted(self.response.traces(&reflectivity, &spike)));
        }
        columns.push(self.target.clone());
        columns
            .iter_mut()
            .for_each(|column| column.resize(modelled.len(), 0.0));
        columns
            .last_mut()
            .into_iter()
            .for_each(|target| add_scaled(target, -1.0, &modelled));
        let matrix = DMatrix::from_vec(modelled.len(), columns.len(), columns.concat());
        (matrix.transpose() * matrix).cast()
    }

    fn weighted(&self, mut traces: Vec<f32>) -> Vec<f32> {
        traces
            .iter_mut()
            .zip(&self.weights)
            .for_each(|(sample, weight)| *sample *= weight);
        traces
    }
}

impl Trial {
    pub(super) fn or_better(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}
