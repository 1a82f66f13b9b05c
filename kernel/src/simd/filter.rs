//! Sliding dot products that keep their taps and sums in registers.

use super::{InstructionSet, Lanes, MAX_WIDTH, dispatch, try_carve, unrolled, vectorised};
use crate::bounds::{Bounds, Checked};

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
pub(crate) fn try_correlate<L: Lanes>(
    lanes: L,
    out: &mut [f32],
    count: usize,
    taps: &[f32],
    source: &[f32],
) -> Checked {
    vectorised!(lanes, {
        let mut padded;
        let full = if let Some(full) = taps.first_chunk() {
            full
        } else {
            padded = [0.0; MAX_TAPS];
            padded[..taps.len()].copy_from_slice(taps);
            &padded
        };
        #[cfg(all(feature = "helium", target_arch = "arm"))]
        if let Some(helium) = lanes.helium() {
            return helium.correlate(out, count, full, source);
        }
        if taps.len() <= L::TAPS / 2 {
            sweep::<L, 1>(lanes, out, count, full, source)
        } else {
            sweep::<L, 2>(lanes, out, count, full, source)
        }
    })
}

/// [`try_correlate`] for any number of `taps`.
pub(crate) fn add_correlation(
    instructions: InstructionSet,
    out: &mut [f32],
    count: usize,
    taps: &[f32],
    source: &[f32],
) -> Checked {
    fn passes<L: Lanes>(
        lanes: L,
        out: &mut [f32],
        count: usize,
        taps: &[f32],
        source: &[f32],
    ) -> Checked {
        for (pass, taps) in taps.pieces(L::TAPS).enumerate() {
            let source = source.at(pass * L::TAPS..)?;
            match taps {
                // A symmetric filter often has one tap over, which is not worth half a pass.
                [tap] => {
                    (out.iter_mut().zip(source.at(..count)?)).for_each(|(sum, x)| *sum += tap * x)
                }
                _ => try_correlate(lanes, out, count, taps, source)?,
            }
        }
        Ok(())
    }
    dispatch!(instructions, lanes => passes(lanes, out, count, taps, source))
}

/// Applies one or two halves of [`Lanes::TAPS`].
#[inline(always)]
fn sweep<L: Lanes, const HALVES: usize>(
    lanes: L,
    out: &mut [f32],
    count: usize,
    taps: &[f32; MAX_TAPS],
    mut source: &[f32],
) -> Checked {
    let step = ROWS * L::WIDTH;
    let end = count.next_multiple_of(step / 2);
    let (whole, rest) = out.at_mut(..end)?.cut_mut(end - end % step)?;
    for out in whole.chunks_exact_mut(step) {
        tile::<L, HALVES, ROWS>(lanes, out, taps, source)?;
        source = source.at(step..)?;
    }
    if !rest.is_empty() {
        tile::<L, HALVES, { ROWS / 2 }>(lanes, rest, taps, source)?;
    }
    Ok(())
}

/// Taps a whole vector apart meet the same load in neighbouring rows, so they are taken together.
#[inline(always)]
fn tile<L: Lanes, const HALVES: usize, const HEIGHT: usize>(
    lanes: L,
    out: &mut [f32],
    taps: &[f32; MAX_TAPS],
    source: &[f32],
) -> Checked {
    let groups = HALVES * L::TAPS / 2 / L::WIDTH;
    let out = out.at_mut(..HEIGHT * L::WIDTH)?;
    let source = source.at(..(HEIGHT + groups) * L::WIDTH)?;
    let mut sums = [lanes.splat(0.0); HEIGHT];
    unrolled!(row in 0..HEIGHT => {
        sums[row] = lanes.load(&out[row * L::WIDTH..]);
    });
    for phase in 0..L::WIDTH {
        unrolled!(step in 0..HEIGHT + HALVES * L::TAPS / 2 / L::WIDTH - 1 => {
            let values = lanes.load(&source[step * L::WIDTH + phase..]);
            unrolled!(row in 0..HEIGHT => {
                if row <= step && step < row + groups {
                    let tap = lanes.splat(taps[(step - row) * L::WIDTH + phase]);
                    sums[row] = lanes.add_product(sums[row], tap, values);
                }
            });
        });
    }
    unrolled!(row in 0..HEIGHT => {
        lanes.store(&mut out[row * L::WIDTH..], sums[row]);
    });
    Ok(())
}

/// `out[i] += factor·source[i]`. `out` must reach past the end of `source` by a vector.
#[inline(always)]
pub(crate) fn add_scaled<L: Lanes>(
    lanes: L,
    out: &mut [f32],
    factor: f32,
    source: &[f32],
) -> Checked {
    #[cfg(all(feature = "helium", target_arch = "arm"))]
    if let Some(helium) = lanes.helium() {
        helium.add_scaled(out.at_mut(..source.len())?, factor, source);
        return Ok(());
    }
    let factor = lanes.splat(factor);
    let whole = source.len() - source.len() % L::WIDTH;
    let (mut outs, mut sources) = (out.at_mut(..whole)?, &source[..whole]);
    // Zipped chunks would be counted by a division that could panic.
    while sources.len() >= L::WIDTH {
        accumulate(
            lanes,
            try_carve(&mut outs, L::WIDTH)?,
            factor,
            lanes.load(sources),
        );
        sources = &sources[L::WIDTH..];
    }
    if whole < source.len() {
        accumulate(
            lanes,
            out.span_mut(whole, L::WIDTH)?,
            factor,
            lanes.load_partial(&source[whole..]),
        );
    }
    Ok(())
}

/// [`add_scaled`] over exactly [`Lanes::TAPS`] values, written out so that they can be registers.
#[inline(always)]
pub(crate) fn add_scaled_pass<L: Lanes>(
    lanes: L,
    out: &mut [f32],
    factor: f32,
    source: &[f32],
) -> Checked {
    let (out, source) = (out.at_mut(..L::TAPS)?, source.at(..L::TAPS)?);
    #[cfg(all(feature = "helium", target_arch = "arm"))]
    if let Some(helium) = lanes.helium() {
        return helium.add_scaled_pass(out, factor, source);
    }
    unrolled!(row in 0..L::TAPS / L::WIDTH => {
        let at = row * L::WIDTH;
        accumulate(lanes, &mut out[at..], lanes.splat(factor), lanes.load(&source[at..]));
    });
    Ok(())
}

/// Adds a·b to the vector at the start of `out`.
#[inline(always)]
pub(crate) fn accumulate<L: Lanes>(lanes: L, out: &mut [f32], a: L::Vector, b: L::Vector) {
    lanes.store(out, lanes.add_product(lanes.load(out), a, b));
}
