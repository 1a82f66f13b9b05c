//! Sliding dot products that keep their taps and sums in registers.

use super::{Lanes, MAX_WIDTH, unrolled, vectorised};

/// Vectors of output in a tile: enough sums to hide the latency of two multiply-add units.
const ROWS: usize = 8;

/// The largest [`Lanes::TAPS`] in this build.
pub(crate) const MAX_TAPS: usize = if MAX_WIDTH == 1 { 16 } else { 32 };

/// How far [`correlate`] may write past the outputs that were asked for.
pub(crate) const OVERRUN: usize = ROWS / 2 * MAX_WIDTH;

/// `out[i] += Σ taps[j]·source[i + j]` for each i below `count`, and up to [`OVERRUN`] more.
///
/// `taps` holds at most [`Lanes::TAPS`] values. `source` must reach `MAX_TAPS` past the last output
/// that may be written.
#[inline(never)]
pub(crate) fn correlate<L: Lanes>(
    lanes: L,
    out: &mut [f32],
    count: usize,
    taps: &[f32],
    source: &[f32],
) {
    vectorised!(lanes, {
        let mut padded = [0.0; MAX_TAPS];
        padded[..taps.len()].copy_from_slice(taps);
        if taps.len() <= L::TAPS / 2 {
            sweep::<L, 1>(lanes, out, count, &padded, source);
        } else {
            sweep::<L, 2>(lanes, out, count, &padded, source);
        }
    });
}

#[inline(always)]
fn sweep<L: Lanes, const HALVES: usize>(
    lanes: L,
    out: &mut [f32],
    count: usize,
    taps: &[f32; MAX_TAPS],
    source: &[f32],
) {
    let half_tile = ROWS / 2 * L::WIDTH;
    let mut at = 0;
    while at + half_tile < count {
        tile::<L, HALVES, ROWS>(lanes, &mut out[at..], taps, &source[at..]);
        at += 2 * half_tile;
    }
    if at < count {
        tile::<L, HALVES, { ROWS / 2 }>(lanes, &mut out[at..], taps, &source[at..]);
    }
}

/// Taps a whole vector apart meet the same loads one row later, so they are taken together.
#[inline(always)]
fn tile<L: Lanes, const HALVES: usize, const HEIGHT: usize>(
    lanes: L,
    out: &mut [f32],
    taps: &[f32; MAX_TAPS],
    source: &[f32],
) {
    let groups = HALVES * L::TAPS / 2 / L::WIDTH;
    let out = &mut out[..HEIGHT * L::WIDTH];
    let source = &source[..(HEIGHT + groups) * L::WIDTH];
    let mut sums = [lanes.splat(0.0); HEIGHT];
    for (row, sum) in sums.iter_mut().enumerate() {
        *sum = lanes.load(&out[row * L::WIDTH..]);
    }
    for phase in 0..L::WIDTH {
        unrolled!(group in 0..HALVES * L::TAPS / 2 / L::WIDTH => {
            let tap = lanes.splat(taps[group * L::WIDTH + phase]);
            for (row, sum) in sums.iter_mut().enumerate() {
                let values = lanes.load(&source[(row + group) * L::WIDTH + phase..]);
                *sum = lanes.add_product(*sum, tap, values);
            }
        });
    }
    for (row, sum) in sums.into_iter().enumerate() {
        lanes.store(&mut out[row * L::WIDTH..], sum);
    }
}

/// `out[i] += factor·source[i]`. `out` must reach past the end of `source` by a vector.
#[inline(always)]
pub(crate) fn add_scaled<L: Lanes>(lanes: L, out: &mut [f32], factor: f32, source: &[f32]) {
    let factor = lanes.splat(factor);
    let whole = source.len() - source.len() % L::WIDTH;
    let pairs = out[..whole]
        .chunks_exact_mut(L::WIDTH)
        .zip(source.chunks_exact(L::WIDTH));
    for (out, source) in pairs {
        let sum = lanes.add_product(lanes.load(out), factor, lanes.load(source));
        lanes.store(out, sum);
    }
    if whole < source.len() {
        let (out, rest) = (&mut out[whole..], lanes.load_partial(&source[whole..]));
        lanes.store(out, lanes.add_product(lanes.load(out), factor, rest));
    }
}
