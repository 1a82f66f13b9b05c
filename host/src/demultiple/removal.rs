//! One component's multiples, held at their own bandwidth until a trace of the result is asked for.

use super::condition::{Confines, Resampler};
use crate::Gather;
use crate::signal::{add_scaled, difference, energy, silence_where_muted};

pub(crate) struct Removal {
    /// All with the input's statics, gains and units.
    pub(super) internal: Gather,
    pub(super) surface: Option<Gather>,
    pub(super) matched: Gather,
    pub(super) resampler: Resampler,
    /// The gathers have only the traces within these.
    pub(super) confines: Confines,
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

    /// For the input's trace at `index`.
    pub(crate) fn predicted(&self, kind: Kind, index: usize) -> Vec<f32> {
        let internal = Some(&self.internal).filter(|_| kind != Kind::Surface);
        let surface = self.surface.as_ref().filter(|_| kind != Kind::Internal);
        self.sum(internal.into_iter().chain(surface), index)
    }

    /// What is left of the `input`'s trace at `index`.
    pub(crate) fn demultipled(&self, input: &Gather, index: usize) -> Vec<f32> {
        let (input, mut removed) = (input.traces().trace(index), self.removed(index));
        silence_where_muted(&mut removed, input, self.period);
        difference(input, &removed)
    }

    /// The share of the input's energy that is taken out, where the user has overridden something.
    pub(super) fn share(&self) -> f64 {
        let each = (0..self.confines.traces).map(|index| energy(&self.removed(index)));
        each.sum::<f64>() / self.confines.energy
    }

    fn removed(&self, index: usize) -> Vec<f32> {
        let matched = self.sum([&self.matched], index);
        self.confines.windowed(&matched, self.confines.axis())
    }

    /// Of `parts` at the input's trace `index`, on its samples.
    fn sum<'g>(&self, parts: impl IntoIterator<Item = &'g Gather>, index: usize) -> Vec<f32> {
        let Some(place) = self.confines.place(index) else {
            return vec![0.0; self.confines.axis().samples];
        };
        let mut sum = vec![0.0; self.internal.traces().samples()];
        (parts.into_iter()).for_each(|part| add_scaled(&mut sum, 1.0, part.traces().trace(place)));
        let mut sum = self.resampler.fine(&sum);
        self.confines
            .mute(self.internal.offsets_m()[place], &mut sum);
        sum
    }
}
