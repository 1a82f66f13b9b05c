//! Recorded steps of the Schur recursion, on one row of a tile.
//!
//! U, V and the explained sums each take two registers: their even floats, and their odd ones. With
//! one mode those are alternate samples, and with two the columns. V is held negated, because only
//! the multiply-add, and not the multiply-subtract, takes its factor from a core register.

use super::Helium;

/// Runs a step's `code` for each record, between loading V and storing the three arrays.
macro_rules! for_each_record {
    ($arrays:expr, $count:expr, [$($code:literal,)*], $($operands:tt)*) => {{
        let [u, v, explained] = $arrays;
        vector_asm!(
            "vld20.32 {{q2, q3}}, [{v}]",
            "vld21.32 {{q2, q3}}, [{v}]",
            "vneg.f32 q2, q2",
            "vneg.f32 q3, q3",
            ".irp zero, q0, q1, q4, q5",
            "vmov.i32 \\zero, #0",
            ".endr",
            "wls lr, lr, 3f",
            "2:",
            $($code,)*
            "le lr, 2b",
            "3:",
            "vneg.f32 q2, q2",
            "vneg.f32 q3, q3",
            "vst20.32 {{q0, q1}}, [{u}]",
            "vst21.32 {{q0, q1}}, [{u}]",
            "vst20.32 {{q2, q3}}, [{v}]",
            "vst21.32 {{q2, q3}}, [{v}]",
            "vst20.32 {{q4, q5}}, [{explained}]",
            "vst21.32 {{q4, q5}}, [{explained}]",
            u = in(reg) u.as_mut_ptr(),
            v = in(reg) v.as_mut_ptr(),
            explained = in(reg) explained.as_mut_ptr(),
            $($operands)*
            inout("lr") $count => _,
            out("r0") _, out("r1") _, out("r2") _, out("r3") _,
        )
    }};
}

impl Helium {
    /// Starts from V alone, and applies each step of one mode. A record holds the sample of U that
    /// passes from tile to tile, U's weight in the explained sums, and the rotation.
    #[inline(always)]
    pub(crate) fn rotate_samples(self, arrays: [&mut [f32; 8]; 3], records: &mut [[f32; 3]]) {
        // SAFETY: it touches the eight floats of each array, and the three of each record.
        unsafe {
            for_each_record!(
                arrays,
                records.len(),
                [
                    "ldm {record}, {{r0-r2}}",
                    "vmov q6, q1",
                    "vmov q1, q0",
                    "vfma.f32 q1, q2, r2",
                    "vfma.f32 q2, q0, r2",
                    "vmov q0, q6",
                    "vfma.f32 q0, q3, r2",
                    "vfma.f32 q3, q6, r2",
                    "vfma.f32 q5, q0, r1",
                    "vshlc q0, r0, #32",
                    "vfma.f32 q4, q1, r1",
                    "str r0, [{record}], #12",
                ],
                record = inout(reg) records.as_mut_ptr() => _,
            );
        }
    }

    /// The same for one `row` of 2×2 blocks. A record holds four: the passing sample, and U into
    /// the explained sums, U into V, and V into U.
    #[inline(always)]
    pub(crate) fn rotate_blocks(
        self,
        arrays: [&mut [f32; 8]; 3],
        row: usize,
        records: &mut [[f32; 16]],
    ) {
        let first = records.as_mut_ptr().cast::<f32>();
        // SAFETY: it touches the eight floats of each array, and the 16 of each record.
        unsafe {
            for_each_record!(
                arrays,
                records.len(),
                [
                    "ldmdb {blocks}!, {{r0-r3}}",
                    "vmov q6, q0",
                    "vfma.f32 q0, q2, r0",
                    "vmov q7, q1",
                    "vfma.f32 q1, q2, r1",
                    "vfma.f32 q0, q3, r2",
                    "vfma.f32 q1, q3, r3",
                    "ldmdb {blocks}!, {{r0-r3}}",
                    "vfma.f32 q2, q6, r0",
                    "vfma.f32 q3, q6, r1",
                    "vfma.f32 q2, q7, r2",
                    "vfma.f32 q3, q7, r3",
                    "ldmdb {blocks}, {{r0-r3}}",
                    "vfma.f32 q4, q0, r0",
                    "vfma.f32 q5, q0, r1",
                    "vfma.f32 q4, q1, r2",
                    "vfma.f32 q5, q1, r3",
                    "ldrd r0, r1, [{passing}]",
                    "vshlc q0, r0, #32",
                    "vshlc q1, r1, #32",
                    "strd r0, r1, [{passing}], #64",
                    "add {blocks}, #96",
                ],
                passing = inout(reg) first.wrapping_add(2 * (row % 2)) => _,
                blocks = inout(reg) first.wrapping_add(16) => _,
            );
        }
    }
}
