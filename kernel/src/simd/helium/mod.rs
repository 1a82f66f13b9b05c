//! Helium, the vector unit of the Cortex-M55.
//!
//! Stable Rust has no type for its registers, so a vector cannot pass from one operation to the
//! next. Its `Lanes` are therefore scalar, and each hot loop hands over whole to its twin here.
//! The assembler refuses these loops unless the target's processor has Helium.

#![allow(unsafe_code, reason = "stable Rust reaches Helium by assembly alone")]

/// `f32`s in a register.
pub(super) const WIDTH: usize = 4;

/// Assembly that may change the flags and all eight vector registers.
macro_rules! vector_asm {
    ($($code_and_operands:tt)*) => {
        core::arch::asm!(
            $($code_and_operands)*
            out("d0") _, out("d1") _, out("d2") _, out("d3") _,
            out("d4") _, out("d5") _, out("d6") _, out("d7") _,
            out("d8") _, out("d9") _, out("d10") _, out("d11") _,
            out("d12") _, out("d13") _, out("d14") _, out("d15") _,
            options(nostack),
        )
    };
}

mod filter;
mod fourier;
mod schur;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Helium;

impl Helium {
    /// Whether no sample is NaN or infinite.
    #[inline(always)]
    pub(crate) fn all_finite(self, trace: &[f32]) -> bool {
        let mut largest = 0_u32;
        // SAFETY: the loop masks every lane past the trace's end.
        unsafe {
            core::arch::asm!(
                "wlstp.32 lr, {count}, 3f",
                "2:",
                "vldrw.u32 q0, [{trace}], #16",
                // Without its sign, a float's bits are in the order of its size.
                "vshl.i32 q0, q0, #1",
                "vmaxv.u32 {largest}, q0",
                "letp lr, 2b",
                "3:",
                count = in(reg) trace.len(),
                trace = inout(reg) trace.as_ptr() => _,
                largest = inout(reg) largest,
                out("lr") _, out("d0") _, out("d1") _,
                options(nostack, readonly),
            );
        }
        f32::from_bits(largest >> 1).is_finite()
    }
}
