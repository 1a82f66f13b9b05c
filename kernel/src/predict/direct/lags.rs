//! A running correlation.

use core::ops::Range;

use super::stairs::Stairs;
use crate::bounds::{Bounds, Checked};
use crate::simd::filter::{MAX_TAPS, accumulate, try_correlate};
use crate::simd::{Lanes, unrolled};

/// A correlation: values by lag, with zeros around those that are filled.
pub(super) struct Lags<'a> {
    values: &'a mut [f32],
    /// The lag of `values[0]`.
    pub(super) origin: isize,
    filled: Range<isize>,
}

impl<'a> Lags<'a> {
    #[expect(clippy::reversed_empty_ranges, reason = "any range widens it")]
    const EMPTY: Range<isize> = isize::MAX / 2..isize::MIN / 2;

    /// The values that the lags of `side` take, without padding.
    pub(super) fn len_for(side: &Stairs) -> usize {
        MAX_TAPS + side.least_lag.unsigned_abs() + side.side.trace.len()
    }

    pub(super) fn new(values: &'a mut [f32], least_lag: isize) -> Self {
        Self {
            values,
            origin: least_lag - MAX_TAPS as isize,
            filled: Self::EMPTY,
        }
    }

    /// The values from `lag` on, of which `len` are about to be filled.
    #[inline(always)]
    pub(super) fn fill(&mut self, lag: isize, len: usize) -> Checked<&mut [f32]> {
        self.filled = self.filled.start.min(lag)..self.filled.end.max(lag + len as isize);
        self.values.at_mut((lag - self.origin) as usize..)
    }

    /// Adds `copies` times a filter's length of `pairs` from `lag` on, of which `len` are not zero.
    #[inline(always)]
    pub(super) fn add<L: Lanes>(
        &mut self,
        lanes: L,
        lag: isize,
        len: usize,
        copies: f32,
        pairs: &[L::Vector; MAX_TAPS],
    ) -> Checked {
        let values = self.fill(lag, len)?.at_mut(..L::TAPS)?;
        unrolled!(row in 0..L::TAPS / L::WIDTH => {
            accumulate(lanes, &mut values[row * L::WIDTH..], lanes.splat(copies), pairs[row]);
        });
        Ok(())
    }

    /// Adds `trace[k]` times the value at each lag to `sum[k + lag]`, for each k in `range`.
    #[inline(always)]
    pub(super) fn spread<L: Lanes>(
        &self,
        lanes: L,
        trace: &[f32],
        range: Range<usize>,
        sum: &mut [f32],
    ) -> Checked {
        for start in range.clone().step_by(L::TAPS) {
            let samples = trace.at(start..range.end.min(start + L::TAPS))?;
            let last = (start + samples.len() - 1) as isize;
            let from = (start as isize + self.filled.start).max(0);
            let to = (last + self.filled.end).min(trace.len() as isize);
            if from >= to {
                continue;
            }
            let mut taps = [0.0; MAX_TAPS];
            for (tap, sample) in taps.iter_mut().zip(samples.iter().rev()) {
                *tap = *sample;
            }
            let (sum, count) = (sum.at_mut(from as usize..)?, (to - from) as usize);
            let source = self.values.at((from - last - self.origin) as usize..)?;
            try_correlate(lanes, sum, count, taps.at(..samples.len())?, source)?;
        }
        Ok(())
    }
}
