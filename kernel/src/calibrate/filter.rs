//! Short zero-phase filters, steady or changing with time, designed from their gains.

use core::array::from_fn;
use core::f32::consts::{PI, TAU};

use super::Plan;
use crate::bounds::{Bounds, Checked};
use crate::predict::InstructionSet;
use crate::simd::filter::{MAX_TAPS, OVERRUN, try_correlate};
use crate::simd::{Lanes, carve_each, dispatch, try_carve, unrolled};
use crate::slant::smooth_step;
use crate::spectrum::copy;

/// A filter reaches this many dominant periods to either side: twice the finest ripple of colour.
const REACH_PERIODS: f32 = 3.0;
/// Gains are followed up to this many dominant frequencies, and held above.
const BAND: f32 = 5.0;
/// The steps in which they are followed: an eighth of the dominant frequency or less, so that the
/// taps repeat only beyond twice the reach.
const STEPS: usize = 40;
/// Absorption is undone by at most this factor. What has lost 30 dB is under the noise.
const LARGEST_GAIN: f32 = 30.0;
/// Taps that are designed side by side.
const GROUP: usize = 8;

pub(super) struct Filter<'a> {
    instructions: InstructionSet,
    /// Between the design's frequencies, cycles a sample.
    step: f32,
    /// Samples between the times at which a changing filter is designed.
    stride: usize,
    /// 2·cos(2π·step·lag), and the taper on the taps, for each lag from zero.
    cosines: &'a [f32],
    taper: &'a [f32],
    taps: &'a mut [f32],
    /// The trace between zeros.
    padded: &'a mut [f32],
    block: &'a mut [f32],
}

/// The reach and the stride. Over two periods the loss at Q = 25 changes by a quarter at the
/// dominant frequency, which a straight line follows to 1%.
const fn lengths(samples: usize, period_samples: f32) -> (usize, usize) {
    let reach = (REACH_PERIODS * period_samples) as usize;
    let reach = if reach < samples { reach } else { samples };
    (reach, (2 * reach / 3 + 1).next_multiple_of(32))
}

impl<'a> Filter<'a> {
    pub(super) const fn scratch_len(samples: usize, period_samples: f32) -> usize {
        let (reach, stride) = lengths(samples, period_samples);
        samples + 6 * reach + 2 * stride + 3 + 2 * OVERRUN + MAX_TAPS
    }

    pub(super) fn new(plan: &Plan, mut scratch: &'a mut [f32]) -> Checked<Self> {
        let (reach, stride) = lengths(plan.samples, plan.period_samples);
        let step = (BAND / plan.period_samples).min(0.5) / STEPS as f32;
        let [cosines, taper] = carve_each(&mut scratch, [reach + 1; 2])?;
        for (lag, (cosine, taper)) in cosines.iter_mut().zip(&mut *taper).enumerate() {
            *cosine = 2.0 * libm::cosf(TAU * step * lag as f32);
            *taper = smooth_step(2.0 - 2.0 * lag as f32 / (reach + 1) as f32);
        }
        let padded = try_carve(&mut scratch, plan.samples + 2 * reach + OVERRUN + MAX_TAPS)?;
        padded.fill(0.0);
        Ok(Self {
            instructions: plan.instructions,
            step,
            stride,
            cosines,
            taper,
            taps: try_carve(&mut scratch, 2 * reach + 1)?,
            padded,
            block: try_carve(&mut scratch, 2 * stride + OVERRUN)?,
        })
    }

    /// Multiplies the spectrum of `trace` by `gain(cycles a sample)`.
    pub(super) fn shape(&mut self, trace: &mut [f32], gain: impl Fn(f32) -> f32) -> Checked {
        self.load(trace)?;
        self.design(&gain)?;
        let len = 2 * self.stride;
        for (index, piece) in trace.pieces_mut(len).enumerate() {
            copy(piece, self.run(index * len, piece.len())?);
        }
        Ok(())
    }

    /// Multiplies each time and frequency of `trace` by exp(−π·f·(t − centre)·`loss`).
    pub(super) fn absorb(&mut self, trace: &mut [f32], loss: f32, centre: f32) -> Checked {
        if loss == 0.0 {
            return Ok(());
        }
        self.load(trace)?;
        trace.fill(0.0);
        let stride = self.stride;
        let mut knot = 0;
        while knot < trace.len() + stride - 1 {
            let rate = 2.0 * PI * loss * (knot as f32 - centre);
            let floor = 1.0 / (LARGEST_GAIN * LARGEST_GAIN);
            self.design(&|cycles| {
                libm::sqrtf((1.0 + floor) / (libm::expf((rate * cycles).min(40.0)) + floor))
            })?;
            let span = knot.saturating_sub(stride)..trace.len().min(knot + stride);
            let filtered = self.run(span.start, span.len())?;
            for ((at, sum), value) in span.clone().zip(trace.at_mut(span)?).zip(filtered) {
                *sum += value * (1.0 - at.abs_diff(knot) as f32 / stride as f32);
            }
            knot += stride;
        }
        Ok(())
    }

    fn load(&mut self, trace: &[f32]) -> Checked {
        copy(
            self.padded.span_mut(self.taps.len() / 2, trace.len())?,
            trace,
        );
        Ok(())
    }

    /// A cosine transform by Clenshaw's recurrence, of the gain less its value at the top.
    fn design(&mut self, gain: &dyn Fn(f32) -> f32) -> Checked {
        let held = gain(self.step * STEPS as f32);
        let excess: [f32; STEPS] = from_fn(|at| gain(self.step * at as f32) - held);
        let reach = self.taps.len() / 2;
        for (group, cosines) in self.cosines.pieces(GROUP).enumerate() {
            let twice: [f32; GROUP] = from_fn(|at| *cosines.get(at).unwrap_or(&0.0));
            let (mut next, mut after) = ([0.0; GROUP], [0.0; GROUP]);
            for excess in excess[1..].iter().rev() {
                unrolled!(at in 0..GROUP => {
                    (next[at], after[at]) = (excess + twice[at] * next[at] - after[at], next[at]);
                });
            }
            for at in 0..cosines.len().min(GROUP) {
                let lag = group * GROUP + at;
                let sum = excess[0] + twice[at] * next[at] - 2.0 * after[at];
                let tap = self.step * sum * self.taper.at(lag)?;
                *self.taps.at_mut(reach + lag)? = tap;
                *self.taps.at_mut(reach - lag)? = tap;
            }
        }
        *self.taps.at_mut(reach)? += held;
        Ok(())
    }

    /// `count` samples of the filtered trace, from `start`.
    fn run(&mut self, start: usize, count: usize) -> Checked<&[f32]> {
        fn passes<L: Lanes>(
            lanes: L,
            out: &mut [f32],
            count: usize,
            taps: &[f32],
            source: &[f32],
        ) -> Checked {
            for (pass, taps) in taps.pieces(L::TAPS).enumerate() {
                try_correlate(lanes, out, count, taps, source.at(pass * L::TAPS..)?)?;
            }
            Ok(())
        }
        self.block.fill(0.0);
        let source = self.padded.at(start..)?;
        dispatch!(self.instructions, lanes => passes(lanes, self.block, count, self.taps, source))?;
        self.block.at(..count)
    }
}
