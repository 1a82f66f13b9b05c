//! The traces that stand for a survey.

use crate::Error;
use crate::predict::validate;

/// Near-vertical traces of about one strength, one after another.
#[derive(Clone, Copy, Debug)]
pub struct Probes<'a> {
    pub(super) deconvolved: &'a [f32],
    pub(super) data: &'a [f32],
    pub(super) live: &'a [f32],
    pub(super) runs: &'a [usize],
    pub(super) primaries: &'a [f32],
}

impl<'a> Probes<'a> {
    /// `deconvolved` are the same traces as `data`, with the wavelet divided out at any scale. The
    /// data's wavelet should be short, as on a trace at zero offset, or whitened.
    pub fn new(deconvolved: &'a [f32], data: &'a [f32]) -> Self {
        Self {
            deconvolved,
            data,
            live: &[],
            runs: &[],
            primaries: &[],
        }
    }

    /// Gives each sample a weight from 1 down to 0, where it is muted or is not to be fitted.
    #[must_use]
    pub fn with_live(self, live: &'a [f32]) -> Self {
        Self { live, ..self }
    }

    /// Says that the traces come in runs of these lengths, each evenly spaced along a line, so that
    /// they may predict each other's primaries.
    #[must_use]
    pub fn with_runs(self, runs: &'a [usize]) -> Self {
        Self { runs, ..self }
    }

    /// Gives what a well predicts of the first traces of the data: their primaries, with the same wavelet.
    /// The fit then counts what those leave too, for as much as that tells.
    #[must_use]
    pub fn with_primaries(self, primaries: &'a [f32]) -> Self {
        Self { primaries, ..self }
    }

    /// Takes the well's primaries from `trace`, which stands for the probe at `index`. False if it has none.
    pub(super) fn leave_by_well(&self, index: usize, trace: &mut [f32]) -> bool {
        let own = self
            .primaries
            .get(index * trace.len()..)
            .unwrap_or_default();
        (trace.iter_mut().zip(own)).for_each(|(sample, primary)| *sample -= primary);
        !own.is_empty()
    }

    /// How many traces of `samples` samples there are, if all the buffers agree.
    pub(super) fn count(&self, samples: usize) -> Result<usize, Error> {
        validate::traces(
            ("data", self.data),
            ("deconvolved", self.deconvolved),
            samples,
        )?;
        if !self.live.is_empty() {
            validate::trace("live", self.live, self.data.len())?;
        }
        if !self.primaries.is_empty() {
            let traces = self.primaries.len().min(self.data.len()) / samples.max(1);
            validate::trace("primaries", self.primaries, traces * samples)?;
        }
        if !self.runs.is_empty() {
            let count = (self.runs.iter()).fold(0_usize, |sum, &run| sum.saturating_add(run));
            validate::length("data", self.data, count.saturating_mul(samples))?;
        }
        Ok(self.data.len() / samples.max(1))
    }
}
