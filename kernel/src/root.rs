//! The square root, which `libm` works out in software on 32-bit ARM, at ten times the FPU's cost.

#[cfg(not(all(target_arch = "arm", target_abi = "eabihf")))]
pub(crate) use libm::sqrtf as sqrt;

#[cfg(all(target_arch = "arm", target_abi = "eabihf"))]
#[allow(unsafe_code)]
#[inline]
pub(crate) fn sqrt(mut value: f32) -> f32 {
    // SAFETY: the hard-float ABI has an FPU, and this touches two registers and no memory.
    unsafe {
        // A single-precision FPU lacks the feature that an `sreg` operand asks for.
        core::arch::asm!(
            "vmov s0, {0}",
            "vsqrt.f32 s0, s0",
            "vmov {0}, s0",
            inout(reg) value,
            out("s0") _,
            options(pure, nomem, nostack),
        );
    }
    value
}
