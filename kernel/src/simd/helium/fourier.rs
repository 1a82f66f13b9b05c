//! The Fourier transform of 1,024 real samples, as one of 512 complex ones.
//!
//! Those are a polynomial modulo s^512 − 1. Each level splits every modulus s^2h − w² into s^h − w
//! and s^h + w, so that a whole run of butterflies shares one twiddle.

use core::f64::consts::PI;

use num_complex::Complex32;

use super::Helium;
use crate::simd::complex::unit;

const BINS: usize = 512;

/// e^(−iπk/512) at `reversed(k)`. A level's twiddles are then the table's first, in order.
static TWIDDLES: [Complex32; BINS] = {
    let mut twiddles = [Complex32::ZERO; BINS];
    let mut k = 0;
    while k < BINS {
        let [re, im] = unit(PI * k as f64 / BINS as f64);
        twiddles[reversed(k)] = Complex32::new(re, -im);
        k += 1;
    }
    twiddles
};

#[inline(always)]
const fn reversed(bin: usize) -> usize {
    bin.reverse_bits() >> (usize::BITS - BINS.ilog2())
}

impl Helium {
    /// The twin of microfft's `rfft_1024`: the Nyquist frequency is the first bin's imaginary part.
    pub(crate) fn real_transform(self, block: &mut [f32; 2 * BINS]) -> &mut [Complex32; BINS] {
        // SAFETY: a `Complex32` is two `f32`s under `repr(C)`.
        let bins = unsafe { &mut *block.as_mut_ptr().cast::<[Complex32; BINS]>() };
        split_to_pairs(bins);
        split_pairs(bins);
        for bin in 0..BINS {
            if bin < reversed(bin) {
                bins.swap(bin, reversed(bin));
            }
        }
        untangle(bins);
        bins
    }
}

/// Every level but the last, two butterflies at a time.
#[inline(always)]
fn split_to_pairs(bins: &mut [Complex32; BINS]) {
    for level in 0..BINS.ilog2() - 1 {
        let (runs, half) = (1 << level, (BINS / 2) >> level);
        // SAFETY: the runs, of two halves each, cover `bins`. A half is a whole number of vectors,
        // and there are fewer runs than twiddles.
        unsafe {
            vector_asm!(
                "2:",
                "vldr d7, [{twiddle}]",
                "vldmia {twiddle}!, {{d6}}",
                "add {high}, {low}, {vectors}, lsl #4",
                "dls lr, {vectors}",
                "3:",
                "vldrw.u32 q1, [{high}]",
                "vcmul.f32 q2, q1, q3, #0",
                "vldrw.u32 q0, [{low}]",
                "vcmla.f32 q2, q1, q3, #90",
                "vadd.f32 q1, q0, q2",
                "vstrw.32 q1, [{low}], #16",
                "vsub.f32 q0, q0, q2",
                "vstrw.32 q0, [{high}], #16",
                "le lr, 3b",
                "mov {low}, {high}",
                "subs {runs}, #1",
                "bne 2b",
                twiddle = inout(reg) TWIDDLES.as_ptr() => _,
                low = inout(reg) bins.as_mut_ptr() => _,
                high = out(reg) _,
                vectors = in(reg) half / 2,
                runs = inout(reg) runs => _,
                out("lr") _,
            );
        }
    }
}

/// The last level, whose butterflies join neighbours: four at a time, with the parts apart.
#[inline(always)]
fn split_pairs(bins: &mut [Complex32; BINS]) {
    // SAFETY: each round takes the next eight of `bins`, and four twiddles.
    unsafe {
        vector_asm!(
            "2:",
            ".irp part, 0, 1, 2, 3",
            "vld4\\part\\().32 {{q0, q1, q2, q3}}, [{bins}]",
            ".endr",
            "vld20.32 {{q4, q5}}, [{twiddles}]",
            "vld21.32 {{q4, q5}}, [{twiddles}]!",
            "vmul.f32 q6, q2, q4",
            "vmul.f32 q7, q3, q4",
            "vfms.f32 q6, q3, q5",
            "vfma.f32 q7, q2, q5",
            "vsub.f32 q2, q0, q6",
            "vsub.f32 q3, q1, q7",
            "vadd.f32 q0, q0, q6",
            "vadd.f32 q1, q1, q7",
            ".irp part, 0, 1, 2",
            "vst4\\part\\().32 {{q0, q1, q2, q3}}, [{bins}]",
            ".endr",
            "vst43.32 {{q0, q1, q2, q3}}, [{bins}]!",
            "le lr, 2b",
            bins = inout(reg) bins.as_mut_ptr() => _,
            twiddles = inout(reg) TWIDDLES.as_ptr() => _,
            inout("lr") BINS / 8 => _,
        );
    }
}

/// Parts the spectra of the even and the odd samples, and joins them into the whole block's.
#[inline(always)]
fn untangle(bins: &mut [Complex32; BINS]) {
    bins[0] = Complex32::new(bins[0].re + bins[0].im, bins[0].re - bins[0].im);
    bins[BINS / 2] = bins[BINS / 2].conj();
    for k in 1..BINS / 2 {
        let (bin, mirror) = (bins[k] * 0.5, bins[BINS - k].conj() * 0.5);
        let (even, turned) = (bin + mirror, (bin - mirror) * TWIDDLES[reversed(k)]);
        let odd = Complex32::new(turned.im, -turned.re);
        (bins[k], bins[BINS - k]) = (even + odd, (even - odd).conj());
    }
}
