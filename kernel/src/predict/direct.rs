//! The triple sum in N² multiply-adds, for horizons that never rise.
//!
//! Walk the shallow factor y from the top and keep `xy`, the correlation of the y passed so far
//! with the x deeper than each. A sample of z, at the last moment that it is deeper, adds a scaled,
//! shifted copy of `xy` to the sum. Taken a pass of 16 or 32 samples at a time, both steps are
//! short filters that stay in registers. The samples of x and z that stop being deeper during a
//! pass are *near* it; products with a near x or z are mended apart, in O(N) for each.

use core::ops::Range;

use super::product::{Product, Side};
use crate::simd::filter::{MAX_TAPS, OVERRUN, add_scaled, correlate};
use crate::simd::{Lanes, MAX_WIDTH, carve_zeros, vectorised};

/// Room at an array's end for a filter's taps and overrun.
const PAD: usize = 2 * MAX_TAPS + OVERRUN;

/// Floats for each sample, and besides, that [`add`] needs.
pub(super) const SCRATCH_LEN: [usize; 2] = [6, 5 * PAD + 4 * MAX_TAPS + 7 * MAX_WIDTH];

/// A product that suits this form.
pub(super) struct Walk<'a> {
    weight: f32,
    x: Stairs<'a>,
    y: &'a [f32],
    z: Stairs<'a>,
}

/// A side whose deeper samples are a tail that only shrinks.
#[derive(Clone, Copy)]
struct Stairs<'a> {
    side: Side<'a>,
    fixed_lag: Option<usize>,
    least_lag: isize,
}

impl<'a> Walk<'a> {
    pub(super) fn new(product: &Product<'a>) -> Option<Self> {
        let (mut x, mut z) = (Stairs::new(product.x)?, Stairs::new(product.z)?);
        // With z at a fixed lag, each pass has just one filter's worth of it, and `yz` stays short.
        if z.fixed_lag.is_none() {
            (x, z) = (z, x);
        }
        Some(Self {
            weight: product.weight,
            x,
            y: product.y,
            z,
        })
    }
}

impl<'a> Stairs<'a> {
    fn new(side: Side<'a>) -> Option<Self> {
        if side.horizon.keys.is_some() {
            return None;
        }
        let fixed_lag = side.horizon.fixed_lag();
        let mut least_lag = 0;
        if fixed_lag.is_none() {
            let mut previous = 0;
            for shallow in 0..side.trace.len() {
                let first = side.horizon.first(shallow);
                if first < previous {
                    return None;
                }
                previous = first;
                least_lag = least_lag.min(first as isize - shallow as isize);
            }
        }
        Some(Self {
            side,
            fixed_lag,
            least_lag,
        })
    }

    /// The first sample deeper than `shallow`, which may be one past the trace's end.
    #[inline(always)]
    fn first(&self, shallow: usize) -> usize {
        let samples = self.side.trace.len();
        match self.fixed_lag {
            _ if shallow == samples => samples,
            Some(lag) => (shallow + lag).min(samples),
            None => self.side.horizon.first(shallow),
        }
    }

    /// [`first`](Self::first) for each sample of a pass, and for the sample after it.
    #[inline(always)]
    fn firsts<'b>(&self, pass: &Range<usize>, table: &'b mut [usize]) -> &'b [usize] {
        let table = &mut table[..=pass.len()];
        for (first, shallow) in table.iter_mut().zip(pass.start..) {
            *first = self.first(shallow);
        }
        table
    }
}

/// A correlation: values by lag, with zeros around those that are filled.
struct Lags<'a> {
    values: &'a mut [f32],
    /// The lag of `values[0]`.
    origin: isize,
    filled: Range<isize>,
}

impl<'a> Lags<'a> {
    #[expect(clippy::reversed_empty_ranges, reason = "any range widens it")]
    const EMPTY: Range<isize> = isize::MAX / 2..isize::MIN / 2;

    fn new(values: &'a mut [f32], least_lag: isize) -> Self {
        Self {
            values,
            origin: least_lag - MAX_TAPS as isize,
            filled: Self::EMPTY,
        }
    }

    /// The values from `lag` on, of which `len` are about to be filled.
    #[inline(always)]
    fn fill(&mut self, lag: isize, len: usize) -> &mut [f32] {
        self.filled = self.filled.start.min(lag)..self.filled.end.max(lag + len as isize);
        &mut self.values[(lag - self.origin) as usize..]
    }

    #[inline(always)]
    fn get(&self, lags: Range<isize>) -> &[f32] {
        &self.values[(lags.start - self.origin) as usize..(lags.end - self.origin) as usize]
    }

    /// Adds `y`·`deep[k]` at lag k − `shallow`, for each k in `near`.
    #[inline(always)]
    fn add<L: Lanes>(
        &mut self,
        lanes: L,
        shallow: usize,
        y: f32,
        deep: &[f32],
        near: Range<usize>,
    ) {
        if !near.is_empty() {
            let values = self.fill(near.start as isize - shallow as isize, near.len());
            add_scaled(lanes, values, y, &deep[near]);
        }
    }

    /// Adds `trace[k]` times the value at each lag to `sum[k + lag]`, for each k in `range`.
    #[inline(always)]
    fn spread<L: Lanes>(&self, lanes: L, trace: &[f32], range: Range<usize>, sum: &mut [f32]) {
        for start in range.clone().step_by(L::TAPS) {
            let samples = &trace[start..range.end.min(start + L::TAPS)];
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
            let (sum, count) = (&mut sum[from as usize..], (to - from) as usize);
            let source = &self.values[(from - last - self.origin) as usize..];
            correlate(lanes, sum, count, &taps[..samples.len()], source);
        }
    }
}

struct State<'a> {
    /// x, zeroed above the horizon, after `MAX_TAPS` more zeros.
    far_x: &'a mut [f32],
    /// y with all the x below it, over the passes so far.
    xy: Lags<'a>,
    /// y with the near x, in this pass alone.
    near_xy: Lags<'a>,
    /// y with the z near it, over the passes so far.
    yz: Lags<'a>,
    sum: &'a mut [f32],
}

#[inline(never)]
pub(super) fn add<L: Lanes>(lanes: L, walk: &Walk, out: &mut [f32], scratch: &mut [f32]) {
    vectorised!(lanes, {
        let samples = out.len();
        let mut scratch = lanes.vectors(scratch);
        let mut zeros = |len| carve_zeros(lanes, &mut scratch, len + PAD);
        let negative_lags = walk.x.least_lag.unsigned_abs();
        // A horizon that never rises spans at most a trace's length of lags.
        let mut state = State {
            far_x: zeros(MAX_TAPS + samples),
            xy: Lags::new(zeros(MAX_TAPS + negative_lags + samples), walk.x.least_lag),
            near_xy: Lags::new(zeros(MAX_TAPS + samples), walk.x.least_lag),
            yz: Lags::new(zeros(MAX_TAPS + samples), walk.z.least_lag),
            sum: zeros(samples),
        };
        let top = walk.x.first(0);
        state.far_x[MAX_TAPS..][top..samples].copy_from_slice(&walk.x.side.trace[top..]);
        for start in (0..samples).step_by(L::TAPS) {
            state.pass(lanes, walk, start..samples.min(start + L::TAPS));
        }
        for (out, sum) in out.iter_mut().zip(state.sum) {
            *out += walk.weight * *sum;
        }
    });
}

impl State<'_> {
    #[inline(always)]
    fn pass<L: Lanes>(&mut self, lanes: L, walk: &Walk, pass: Range<usize>) {
        let (x, z) = (walk.x.side.trace, walk.z.side.trace);
        let samples = x.len() as isize;
        let (mut table_x, mut table_z) = ([0; MAX_TAPS + 1], [0; MAX_TAPS + 1]);
        let first_x = walk.x.firsts(&pass, &mut table_x);
        let first_z = walk.z.firsts(&pass, &mut table_z);
        let (end_x, end_z) = (first_x[pass.len()], first_z[pass.len()]);

        // Products whose y lies in an earlier pass.
        self.xy.spread(lanes, z, first_z[0]..end_z, self.sum);
        self.yz.spread(lanes, x, first_x[0]..end_x, self.sum);

        // Products whose x and z are both near.
        for (index, shallow) in pass.clone().enumerate() {
            let y = walk.y[shallow];
            self.near_xy
                .add(lanes, shallow, y, x, first_x[index]..end_x);
            self.yz.add(lanes, shallow, y, z, first_z[index]..end_z);
            let filled = &self.near_xy.filled;
            for k in first_z[index]..first_z[index + 1] {
                let at = k as isize;
                let lags = filled.start.max(-at)..filled.end.min(samples - at);
                if !lags.is_empty() {
                    let sum = &mut self.sum[(at + lags.start) as usize..];
                    add_scaled(lanes, sum, z[k], self.near_xy.get(lags));
                }
            }
        }

        let near = core::mem::replace(&mut self.near_xy.filled, Lags::EMPTY);
        if !near.is_empty() {
            let values = self.near_xy.get(near.clone());
            add_scaled(lanes, self.xy.fill(near.start, near.len()), 1.0, values);
            let from = (near.start - self.near_xy.origin) as usize;
            self.near_xy.values[from..][..near.len()].fill(0.0);
        }
        self.far_x[MAX_TAPS..][first_x[0]..end_x].fill(0.0);

        // Longer lags would carry every z that is still to come past the record's end.
        let from = end_x as isize - (pass.end - 1) as isize;
        let to = samples - end_z.max(pass.start) as isize;
        if from < to && end_x < x.len() {
            let count = (to - from) as usize;
            let source = &self.far_x[(from + (MAX_TAPS + pass.start) as isize) as usize..];
            correlate(
                lanes,
                self.xy.fill(from, count),
                count,
                &walk.y[pass],
                source,
            );
        }
    }
}
