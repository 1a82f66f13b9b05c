//! Fitting a few flat layers and a wavelet to a shot's own panels.
//!
//! A P source never records `ss`, without which the series gets converted multiples wrong. Where
//! the shot is a handful of distinct reflections, the times and angle dependence of `pp` and `sp`
//! fix the layers, and those give every multiple. Most field records are not that simple: the fit
//! then gives up after a few interfaces, and the series works alone.

mod column;
mod descent;
mod lanes;
mod response;
mod search;
#[cfg(test)]
mod tests;

use interbed_kernel::split::Receivers;
use interbed_kernel::{Medium, Panels};

use super::band::Band;
use super::planes;
use super::surface::Surface;
use crate::signal::{add_scaled, ramp};
use crate::{Earth, Result, TauP, Wavelet};
use column::Column;
use descent::{Problem, Trial};
use response::Response;
use search::Search;

/// The most plane waves that are fitted, and the sine of the steepest at the receivers.
const PLANE_WAVES: usize = 8;
const MAX_SINE: f64 = 0.35;
/// The share of the panels' energy that a first fit may leave unexplained.
const MAX_MISFIT: f32 = 0.15;

/// Below this a first fit would chase the errors of the τ-p transform.
const ROUGH_MISFIT: f32 = 0.01;
/// Below this nothing is left that could matter to the multiples.
const FINE_MISFIT: f32 = 1e-4;

/// What the receivers measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recording {
    TwoComponent,
    Vertical,
    Pressure,
}

/// What is known of a shot before the fit.
#[derive(Clone, Copy)]
pub(super) struct Experiment {
    pub(super) medium: Medium,
    pub(super) recording: Recording,
    pub(super) receivers: Receivers,
    pub(super) surface: Option<Surface>,
    pub(super) band: Band,
    /// The farthest offset, m.
    pub(super) reach_m: f64,
}

/// Layers that explain a shot.
pub(super) struct LayerFit {
    problem: Problem,
    trial: Trial,
    indices: Vec<usize>,
    data: Vec<f32>,
    weights: Vec<f32>,
    dt_s: f64,
    period_s: f64,
}

impl LayerFit {
    /// `None` where a few layers do not explain the panels.
    pub(super) fn find(panels: &Panels<TauP>, experiment: &Experiment) -> Result<Option<Self>> {
        let (pp, vp) = (planes::pp(panels), f64::from(experiment.medium.vp()));
        let count = pp
            .slownesses()
            .partition_point(|slowness| slowness * vp <= MAX_SINE);
        let indices: Vec<usize> = (0..count).step_by(count.div_ceil(PLANE_WAVES)).collect();
        let slownesses: Vec<f64> = indices
            .iter()
            .map(|&index| pp.slownesses()[index])
            .collect();
        let mut weights = Vec::new();
        for slowness in slownesses
            .iter()
            .flat_map(|slowness| panels.iter().map(move |_| slowness))
        {
            // A plane wave is recorded about p·v²·τ from the source, and v grows with depth.
            let offset_m = |at| slowness * (1.5 * vp).powi(2) * pp.traces().time_s(at);
            weights.extend(
                (0..pp.traces().samples())
                    .map(|at| ramp((1.1 - offset_m(at) / experiment.reach_m) / 0.7) as f32),
            );
        }
        let data = end_to_end(panels, &indices);
        let problem = Problem::new(
            Response::new(experiment, &slownesses, pp.traces())?,
            &data,
            &weights,
        );
        let (dt_s, period_s) = (pp.traces().dt_s(), experiment.band.period_s());
        let search = Search {
            problem: &problem,
            dt_s,
            period_s,
        };
        let trial = search
            .start(&Column::half_space(experiment), pp.traces().trace(0))
            .map(|start| search.grow(start, ROUGH_MISFIT));
        let trial = trial
            .filter(|trial| trial.misfit < MAX_MISFIT)
            .map(|trial| search.try_other_polarity(trial));
        Ok(trial.map(|trial| Self {
            problem,
            trial,
            indices,
            data,
            weights,
            dt_s,
            period_s,
        }))
    }

    /// Fits again, allowing for what the mute, the gaps and the spread's end did to the data.
    ///
    /// `modelled` are the panels made in the same way from a shot over the present layers.
    pub(super) fn refine(&mut self, modelled: &Panels<TauP>) {
        let mut corrected = self.problem.traces(&self.trial.column, &self.trial.wavelet);
        add_scaled(&mut corrected, -1.0, &end_to_end(modelled, &self.indices));
        add_scaled(&mut corrected, 1.0, &self.data);
        self.problem.aim_at(&corrected, &self.weights);
        let search = Search {
            problem: &self.problem,
            dt_s: self.dt_s,
            period_s: self.period_s,
        };
        let trial = self.problem.descend(
            self.problem
                .judge(self.trial.column.clone(), &self.trial.wavelet),
            8,
        );
        self.trial = if trial.misfit < FINE_MISFIT {
            trial
        } else {
            search.prune(search.grow(search.review(trial), FINE_MISFIT))
        };
    }

    /// The layers. Only ratios of density are measured; the top layer's is nominal.
    pub(super) fn earth(&self) -> Result<Earth> {
        Earth::new(self.trial.column.layers())
    }

    /// The wavelet of the panels, times `factor`.
    pub(super) fn wavelet(&self, factor: f32) -> Result<Wavelet> {
        self.problem.response.wavelet(
            &self
                .trial
                .wavelet
                .iter()
                .map(|tap| tap * factor)
                .collect::<Vec<_>>(),
        )
    }

    pub(super) fn is_exact(&self) -> bool {
        self.trial.misfit < FINE_MISFIT
    }

    /// The share of the panels' energy that the layers leave unexplained.
    pub(super) fn misfit(&self) -> f64 {
        self.trial.misfit.into()
    }
}

fn end_to_end(panels: &Panels<TauP>, indices: &[usize]) -> Vec<f32> {
    let traces = indices.iter().flat_map(|&index| {
        panels
            .iter()
            .map(move |(_, panel)| panel.traces().trace(index))
    });
    traces.flatten().copied().collect()
}
