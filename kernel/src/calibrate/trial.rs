//! What one calibration leaves of one trace.

use super::calibration::Calibration;
use super::calibrator::Calibrator;
use super::filter::Filter;
use crate::bounds::Checked;
use crate::eliminate;
use crate::simd::{carve_each, try_carve};
use crate::spectrum::copy;

/// The buffers for trying one calibration after another.
pub(super) struct Trial<'a> {
    plan: &'a Calibrator,
    filter: Filter<'a>,
    /// The loaded traces, as they came and with absorption undone.
    loaded: [&'a [f32]; 2],
    undone: [&'a mut [f32]; 2],
    undone_loss: Option<f32>,
    reflectivity: &'a mut [f32],
    scratch: &'a mut [f32],
}

impl<'a> Trial<'a> {
    pub(super) const fn scratch_len(samples: usize, period_samples: f32) -> usize {
        Filter::scratch_len(samples, period_samples)
            + 3 * samples
            + eliminate::Eliminator::acoustic_scratch_len_for(samples)
    }

    pub(super) fn new(plan: &'a Calibrator, mut scratch: &'a mut [f32]) -> Checked<Self> {
        let filter_len = Filter::scratch_len(plan.samples, plan.period_samples);
        Ok(Self {
            plan,
            filter: Filter::new(plan, try_carve(&mut scratch, filter_len)?)?,
            loaded: [&[]; 2],
            undone: carve_each(&mut scratch, [plan.samples; 2])?,
            undone_loss: None,
            reflectivity: try_carve(&mut scratch, plan.samples)?,
            scratch,
        })
    }

    pub(super) fn load(&mut self, deconvolved: &'a [f32], data: &'a [f32]) {
        (self.loaded, self.undone_loss) = ([deconvolved, data], None);
    }

    /// The loaded data less their predicted multiples; `None` if those overflow.
    pub(super) fn residual(&mut self, tried: &Calibration, out: &mut [f32]) -> Option<()> {
        if self.undone_loss.replace(tried.loss) != Some(tried.loss) {
            for (undone, loaded) in self.undone.iter_mut().zip(self.loaded) {
                copy(undone, loaded);
                self.filter.absorb(undone, -tried.loss, tried.centre).ok()?;
            }
        }
        copy(self.reflectivity, self.undone[0]);
        let rate_hz = 1.0 / self.plan.dt_s;
        self.filter
            .shape(self.reflectivity, |cycles| tried.gain(cycles * rate_hz))
            .ok()?;
        (self.plan.elimination(tried).ok()?)
            .predict_pp(self.reflectivity, self.undone[1], out, self.scratch)
            .ok()?;
        self.filter.absorb(out, tried.loss, tried.centre).ok()?;
        for (value, data) in out.iter_mut().zip(self.loaded[1]) {
            *value = data - *value;
        }
        Some(())
    }
}
