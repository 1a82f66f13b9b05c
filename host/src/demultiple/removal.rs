//! One component's multiples, held at their own bandwidth until a trace of the result is asked for.

use super::Separated;
use super::condition::Resampler;
use crate::signal::{difference, silence_where_muted};
use crate::{Component, Gather, Result};

pub(crate) struct Removal {
    pub(super) component: Component,
    /// Both with the input's statics, gains and units.
    pub(super) predicted: Gather,
    pub(super) matched: Gather,
    pub(super) resampler: Resampler,
    /// The dominant period, in the input's samples.
    pub(super) period: usize,
}

impl Removal {
    pub(crate) fn predicted(&self, index: usize) -> Vec<f32> {
        self.resampler
            .fine(self.predicted.traces().trace(index))
            .into()
    }

    /// What is left of the `input`'s trace at `index`.
    pub(crate) fn demultipled(&self, input: &Gather, index: usize) -> Vec<f32> {
        let (input, matched) = (
            input.traces().trace(index),
            self.matched.traces().trace(index),
        );
        let mut matched = self.resampler.fine(matched).into_owned();
        silence_where_muted(&mut matched, input, self.period);
        difference(input, &matched)
    }

    /// The results on every `step`th trace of `input`.
    pub(super) fn separated(&self, input: &Gather, step: usize) -> Result<Separated> {
        Ok(Separated {
            component: self.component,
            predicted: input.rebuilt(step, |index| self.predicted(index))?,
            demultipled: input.rebuilt(step, |index| self.demultipled(input, index))?,
        })
    }
}
