//! How a shot divides its arena.
//!
//! ```text
//! offsets | health | panels | rings | work
//! ```
//!
//! While samples arrive, `work` holds each station's weights and each channel's watch. Afterwards
//! it holds the wavelet, one slowness's prediction and the scratch. Sharing it is what lets a
//! 401-station shot fit a 128 KiB chip.

use crate::bounds::{Bounds, Checked};
use crate::predict::Predictor;
use crate::simd::try_carve;
use crate::wavelet::Wavelet;

#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) stations: usize,
    pub(super) components: usize,
    /// Samples in each τ-p trace.
    pub(super) samples: usize,
    pub(super) slownesses: usize,
    /// Whether the vertical plane wave is also summed over rings, for the judge.
    pub(super) has_rings: bool,
}

pub(super) struct Parts<'a> {
    pub(super) offsets_m: &'a mut [f32],
    /// For each station, its channels' health as one small whole number.
    pub(super) health: &'a mut [f32],
    pub(super) panels: &'a mut [f32],
    /// One trace, or nothing.
    pub(super) rings: &'a mut [f32],
    pub(super) work: &'a mut [f32],
}

impl Layout {
    /// Saturates, so that an absurd size asks for more than any arena holds.
    pub(super) const fn arena_len(&self) -> usize {
        self.arena_len_with(0)
    }

    /// The same, with at least `work_len` of work.
    pub(super) const fn arena_len_with(&self, work_len: usize) -> usize {
        let per_station = self.components.saturating_add(1).saturating_mul(2);
        let recording = self.stations.saturating_mul(per_station);
        let scratch = max(
            Predictor::min_scratch_len_for(self.samples),
            Wavelet::SCRATCH_LEN,
        );
        let prediction = self.components.saturating_mul(self.samples);
        let analysing = scratch
            .saturating_add(prediction)
            .saturating_add(Wavelet::STORAGE_LEN);
        let panels = prediction.saturating_mul(self.slownesses);
        let rings = if self.has_rings { self.samples } else { 0 };
        let kept = self
            .stations
            .saturating_mul(2)
            .saturating_add(panels)
            .saturating_add(rings);
        kept.saturating_add(max(max(recording, analysing), work_len))
    }

    pub(super) fn panel_len(&self) -> usize {
        self.slownesses * self.samples
    }

    pub(super) fn parts<'a>(&self, mut arena: &'a mut [f32]) -> Checked<Parts<'a>> {
        let rings = if self.has_rings { self.samples } else { 0 };
        Ok(Parts {
            offsets_m: try_carve(&mut arena, self.stations)?,
            health: try_carve(&mut arena, self.stations)?,
            panels: try_carve(&mut arena, self.components * self.panel_len())?,
            rings: try_carve(&mut arena, rings)?,
            work: arena,
        })
    }

    /// Each station's two weights, and each channel's watch.
    pub(super) fn while_recording<'a>(
        &self,
        work: &'a mut [f32],
    ) -> Checked<[&'a mut [[f32; 2]]; 2]> {
        let (weights, rest) = work.as_chunks_mut().0.cut_mut(self.stations)?;
        Ok([weights, rest.at_mut(..self.components * self.stations)?])
    }
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}
