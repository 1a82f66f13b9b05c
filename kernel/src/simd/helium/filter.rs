//! Filters: the predictor's direct form, the calibration and the slant stack spend their time here.

use core::arch::asm;

use super::{Helium, WIDTH};
use crate::bounds::{Bounds, Checked};
use crate::simd::{Lanes, try_carve, unrolled};

/// The assembly is written for this many taps in a pass.
const TAPS: usize = 16;
const _: () = assert!(TAPS == Helium::TAPS);

impl Helium {
    /// `out[i] += Σ taps[j]·source[i + j]`, for `count` rounded up to whole vectors.
    #[inline(always)]
    pub(crate) fn correlate(
        self,
        out: &mut [f32],
        count: usize,
        taps: &[f32; TAPS],
        source: &[f32],
    ) -> Checked {
        let mut out = out.at_mut(..count.next_multiple_of(WIDTH))?;
        let (mut source, mut by_phase) = (source, [0.0; TAPS]);
        unrolled!(at in 0..TAPS => {
            by_phase[at] = taps[at % WIDTH * WIDTH + at / WIDTH];
        });
        // Seven sums leave one register for the samples.
        add_tiles::<7>(&mut out, &by_phase, &mut source)?;
        add_tiles::<3>(&mut out, &by_phase, &mut source)?;
        add_tiles::<1>(&mut out, &by_phase, &mut source)
    }

    /// `out[i] += factor·source[i]`, over a pass's length.
    #[inline(always)]
    pub(crate) fn add_scaled_pass(self, out: &mut [f32], factor: f32, source: &[f32]) -> Checked {
        let (out, source) = (out.at_mut(..TAPS)?, source.at(..TAPS)?);
        // SAFETY: it touches the 16 floats of each slice.
        unsafe {
            asm!(
                ".irp at, 0, 16, 32, 48",
                "vldrw.u32 q0, [{out}, #\\at]",
                "vldrw.u32 q1, [{source}, #\\at]",
                "vfma.f32 q0, q1, {factor}",
                "vstrw.32 q0, [{out}, #\\at]",
                ".endr",
                out = in(reg) out.as_mut_ptr(),
                source = in(reg) source.as_ptr(),
                factor = in(reg) factor,
                out("d0") _, out("d1") _, out("d2") _, out("d3") _,
                options(nostack),
            );
        }
        Ok(())
    }

    /// For each i of a pass, adds `y[i]` times `x` from i on to the pairs, and then `x[i]` times the
    /// pairs so far to `sum` from i on. Returns the pairs.
    #[inline(always)]
    pub(crate) fn add_near(
        self,
        x: &[f32; TAPS],
        y: &[f32],
        sum: &mut [f32],
    ) -> Checked<[f32; TAPS]> {
        let (y, sum) = (y.at(..TAPS)?, sum.at_mut(..2 * TAPS - 1)?);
        let (padded, mut pairs) = ([*x, [0.0; TAPS]], [0.0; TAPS]);
        // SAFETY: round i of 16 reads float i of `y`, and takes 16 from there of `padded` and `sum`.
        unsafe {
            vector_asm!(
                ".irp row, 0, 1, 2, 3",
                "vmov.i32 q\\row, #0",
                ".endr",
                "2:",
                "ldr {factor}, [{y}], #4",
                ".irp row, 3, 2, 1",
                "vldrw.u32 q4, [{x}, #16 * \\row]",
                "vfma.f32 q\\row, q4, {factor}",
                ".endr",
                "vldrw.u32 q4, [{x}]",
                "vfma.f32 q0, q4, {factor}",
                "ldr {factor}, [{x}], #4",
                ".irp row, 3, 2, 1",
                "vldrw.u32 q4, [{sum}, #16 * \\row]",
                "vfma.f32 q4, q\\row, {factor}",
                "vstrw.32 q4, [{sum}, #16 * \\row]",
                ".endr",
                "vldrw.u32 q4, [{sum}]",
                "vfma.f32 q4, q0, {factor}",
                "vstrw.32 q4, [{sum}], #4",
                "le lr, 2b",
                ".irp row, 0, 1, 2, 3",
                "vstrw.32 q\\row, [{pairs}, #16 * \\row]",
                ".endr",
                x = inout(reg) padded.as_ptr() => _,
                y = inout(reg) y.as_ptr() => _,
                sum = inout(reg) sum.as_mut_ptr() => _,
                pairs = in(reg) pairs.as_mut_ptr(),
                factor = out(reg) _,
                inout("lr") TAPS => _,
            );
        }
        Ok(pairs)
    }

    /// `out[i] += factor·source[i]`, as far as both reach.
    #[inline(always)]
    pub(crate) fn add_scaled(self, out: &mut [f32], factor: f32, source: &[f32]) {
        // SAFETY: the loop masks every lane past the length of the shorter slice.
        unsafe {
            asm!(
                "wlstp.32 lr, {count}, 3f",
                "2:",
                "vldrw.u32 q0, [{out}]",
                "vldrw.u32 q1, [{source}], #16",
                "vfma.f32 q0, q1, {factor}",
                "vstrw.32 q0, [{out}], #16",
                "letp lr, 2b",
                "3:",
                count = in(reg) out.len().min(source.len()),
                out = inout(reg) out.as_mut_ptr() => _,
                source = inout(reg) source.as_ptr() => _,
                factor = in(reg) factor,
                out("lr") _, out("d0") _, out("d1") _, out("d2") _, out("d3") _,
                options(nostack),
            );
        }
    }

    /// `out[i] += late·source[i] + now·source[i + 1]`, as far as both reach.
    #[inline(always)]
    pub(crate) fn add_two_taps(self, out: &mut [f32], [now, late]: [f32; 2], source: &[f32]) {
        // SAFETY: the loop masks every lane past the count, and `source` is longer than that.
        unsafe {
            asm!(
                "wlstp.32 lr, {count}, 3f",
                "2:",
                "vldrw.u32 q0, [{out}]",
                "vldrw.u32 q1, [{source}], #16",
                "vfma.f32 q0, q1, {late}",
                "vldrw.u32 q1, [{source}, #-12]",
                "vfma.f32 q0, q1, {now}",
                "vstrw.32 q0, [{out}], #16",
                "letp lr, 2b",
                "3:",
                count = in(reg) out.len().min(source.len().saturating_sub(1)),
                out = inout(reg) out.as_mut_ptr() => _,
                source = inout(reg) source.as_ptr() => _,
                now = in(reg) now,
                late = in(reg) late,
                out("lr") _, out("d0") _, out("d1") _, out("d2") _, out("d3") _,
                options(nostack),
            );
        }
    }
}

/// Filters as many tiles of `HEIGHT` vectors as `out` holds, and moves both slices past them.
///
/// Taps a whole vector apart meet the same load in neighbouring rows, so `by_phase` holds them together.
#[inline(always)]
fn add_tiles<const HEIGHT: usize>(
    out: &mut &mut [f32],
    by_phase: &[f32; TAPS],
    source: &mut &[f32],
) -> Checked {
    let tiles = out.len() / (HEIGHT * WIDTH);
    let len = tiles * HEIGHT * WIDTH;
    if tiles == 0 {
        return Ok(());
    }
    let (sums, samples) = (try_carve(out, len)?, source.at(..len + TAPS - 1)?);
    *source = source.at(len..)?;
    // SAFETY: a tile writes its own floats of `sums`, and reads those of `samples` and 15 more.
    unsafe {
        vector_asm!(
            "2:",
            ".irp row, 0, 1, 2, 3, 4, 5, 6",
            ".if \\row < {height}",
            "vldrw.u32 q\\row, [{sums}, #16 * \\row]",
            ".endif",
            ".endr",
            ".irp phase, 0, 1, 2, 3",
            ".if \\phase < 3",
            "ldm {taps}!, {{r0-r3}}",
            ".else",
            "ldm {taps}, {{r0-r3}}",
            ".endif",
            ".irp step, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9",
            ".if \\step < {height} + 3",
            "vldrw.u32 q7, [{samples}, #16 * \\step + 4 * \\phase]",
            ".irp row, 0, 1, 2, 3, 4, 5, 6",
            ".irp tap, 0, 1, 2, 3",
            ".if \\row < {height} && \\row + \\tap == \\step",
            "vfma.f32 q\\row, q7, r\\tap",
            ".endif",
            ".endr",
            ".endr",
            ".endif",
            ".endr",
            ".endr",
            ".irp row, 0, 1, 2, 3, 4, 5, 6",
            ".if \\row < {height}",
            "vstrw.32 q\\row, [{sums}], #16",
            ".endif",
            ".endr",
            "sub {taps}, #48",
            "add {samples}, #16 * {height}",
            "le lr, 2b",
            height = const HEIGHT,
            sums = inout(reg) sums.as_mut_ptr() => _,
            samples = inout(reg) samples.as_ptr() => _,
            taps = inout(reg) by_phase.as_ptr() => _,
            inout("lr") tiles => _,
            out("r0") _, out("r1") _, out("r2") _, out("r3") _,
        );
    }
    Ok(())
}
