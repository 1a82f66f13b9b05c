//! One component's multiples, held at their own bandwidth until a trace of the result is asked for.

use super::condition::Resampler;
use crate::Gather;
use crate::signal::{difference, silence_where_muted};

pub(crate) struct Removal {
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
}
