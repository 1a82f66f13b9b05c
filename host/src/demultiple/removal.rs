//! One component's multiples, held at their own bandwidth until a trace of the result is asked for.

use super::condition::Resampler;
use crate::Gather;
use crate::signal::{add_scaled, difference, silence_where_muted};

pub(crate) struct Removal {
    /// All with the input's statics, gains and units.
    pub(super) internal: Gather,
    pub(super) surface: Option<Gather>,
    pub(super) matched: Gather,
    pub(super) resampler: Resampler,
    /// The dominant period, in the input's samples.
    pub(super) period: usize,
}

/// Which multiples of a prediction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    All,
    Internal,
    Surface,
}

impl Removal {
    pub(crate) fn has_surface(&self) -> bool {
        self.surface.is_some()
    }

    pub(crate) fn predicted(&self, kind: Kind, index: usize) -> Vec<f32> {
        let internal = Some(&self.internal).filter(|_| kind != Kind::Surface);
        let surface = self.surface.as_ref().filter(|_| kind != Kind::Internal);
        let mut sum = vec![0.0; self.internal.traces().samples()];
        for part in internal.into_iter().chain(surface) {
            add_scaled(&mut sum, 1.0, part.traces().trace(index));
        }
        self.resampler.fine(&sum)
    }

    /// What is left of the `input`'s trace at `index`.
    pub(crate) fn demultipled(&self, input: &Gather, index: usize) -> Vec<f32> {
        let (input, matched) = (
            input.traces().trace(index),
            self.matched.traces().trace(index),
        );
        let mut matched = self.resampler.fine(matched);
        silence_where_muted(&mut matched, input, self.period);
        difference(input, &matched)
    }
}
