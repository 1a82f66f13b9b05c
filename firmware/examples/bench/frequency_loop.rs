//! The baseline: b3 as the papers compute it, by running sums along the trace for each frequency.
//!
//! It is `benches/src/frequency_loop.rs`'s acoustic loop without an operating system: 13 operations
//! a sample and frequency, in registers, on the core's vector unit if it has one. The sines and the
//! transform back to time are not counted.

use core::f32::consts::PI;

use interbed_kernel::Error;

use crate::{Counter, FREQUENCY_LOOP, TRACE_SAMPLES, weigh};

/// The least lag at which a sample is deeper than another.
const LAG: usize = 25;
const DEEP_SAMPLES: usize = TRACE_SAMPLES - 2 * LAG;
/// Frequencies at a time, in as many registers as they fill.
const LANES: usize = if cfg!(target_arch = "aarch64") { 12 } else { 4 };
const BINS: usize = (TRACE_SAMPLES + 1).next_multiple_of(LANES);

/// Real parts, then imaginary parts.
type Complex = [[f32; LANES]; 2];

/// Counts the loop on `trace`, and checks it against the kernel's `prediction`.
pub fn count(
    counter: &Counter,
    trace: &[f32],
    prediction: &[f32],
    scratch: &mut [f32],
) -> Result<u32, Error> {
    let spectrum: &mut [Complex] = scratch[..2 * BINS].as_chunks_mut().0.as_chunks_mut().0;
    for bin in 0..BINS {
        let [re, im] = &mut spectrum[bin / LANES];
        (im[bin % LANES], re[bin % LANES]) = libm::sincosf(-angle(bin));
    }
    let deep = trace[LAG..].first_chunk().unwrap();
    let shallow = trace.first_chunk().unwrap();
    let work = || {
        for bins in &mut *spectrum {
            *bins = sums(bins, deep, shallow);
        }
        Ok(())
    };
    let (count, ()) = counter.count(|| weigh::<FREQUENCY_LOOP, _>(work))?;

    // The phases drift by a rounding error at each sample.
    let peak = prediction
        .iter()
        .fold(0.0, |peak, value| value.abs().max(peak));
    for (delay, expected) in prediction[2 * LAG..].iter().enumerate().step_by(97) {
        assert!((sample(spectrum, delay) + expected).abs() < 1e-3 * peak);
    }
    Ok(count)
}

/// The trace is padded to twice its length.
fn angle(steps: usize) -> f32 {
    PI * (steps % (2 * TRACE_SAMPLES)) as f32 / TRACE_SAMPLES as f32
}

/// One sample of the transform back to time.
fn sample(spectrum: &[Complex], at: usize) -> f32 {
    let term = |bin: usize| {
        let ([re, im], (sin, cos)) = (&spectrum[bin / LANES], libm::sincosf(angle(bin * at)));
        let share = if bin.is_multiple_of(TRACE_SAMPLES) {
            0.5
        } else {
            1.0
        };
        share * (re[bin % LANES] * cos - im[bin % LANES] * sin)
    };
    (0..=TRACE_SAMPLES).map(term).sum::<f32>() / TRACE_SAMPLES as f32
}

/// Both sums go by Horner's rule in `step`, which needs no running phase.
#[cfg(not(feature = "mps3-an547"))]
#[inline(never)]
fn sums(step: &Complex, deep: &[f32; DEEP_SAMPLES], shallow: &[f32; DEEP_SAMPLES]) -> Complex {
    // A Cortex-M fuses these by itself.
    #[cfg(target_os = "none")]
    let mul_add = |a: f32, b: f32, to: f32| to + a * b;
    #[cfg(not(target_os = "none"))]
    let mul_add = f32::mul_add;
    let [[mut tail_re, mut tail_im], [mut sum_re, mut sum_im]] = [[[0.0; LANES]; 2]; 2];
    for (&deep, &shallow) in deep.iter().zip(shallow).rev() {
        let doubled = 2.0 * shallow;
        // Written out, so that the sums stay in registers.
        macro_rules! each_lane {
            ($($lane:literal)*) => {$(if let Some((&cos, &sin)) = step[0].get($lane).zip(step[1].get($lane)) {
                let at = $lane % LANES;
                let re = mul_add(-tail_im[at], sin, mul_add(tail_re[at], cos, deep));
                let im = mul_add(tail_re[at], sin, tail_im[at] * cos);
                let term = [mul_add(-im, im, re * re) * shallow, re * im * doubled];
                (tail_re[at], tail_im[at]) = (re, im);
                (sum_re[at], sum_im[at]) = (
                    mul_add(-sum_im[at], sin, mul_add(sum_re[at], cos, term[0])),
                    mul_add(sum_re[at], sin, mul_add(sum_im[at], cos, term[1])),
                );
            })*};
        }
        each_lane!(0 1 2 3 4 5 6 7 8 9 10 11);
    }
    [sum_re, sum_im]
}

/// The same with Helium: q0 and q1 hold the step, q2 and q3 the tail, and q4 and q5 the sum.
#[cfg(feature = "mps3-an547")]
#[allow(unsafe_code)]
#[inline(never)]
fn sums(step: &Complex, deep: &[f32; DEEP_SAMPLES], shallow: &[f32; DEEP_SAMPLES]) -> Complex {
    let mut result = *step;
    // SAFETY: it reads both traces from the end to the start, and writes the two vectors of `result`.
    unsafe {
        core::arch::asm!(
            "vldrw.u32 q0, [{result}]",
            "vldrw.u32 q1, [{result}, #16]",
            ".irp zero, q2, q3, q4, q5",
            "vmov.i32 \\zero, #0",
            ".endr",
            "2:",
            "ldr {sample}, [{deep}, #-4]!",
            "vmul.f32 q7, q2, q1",
            "vfmas.f32 q2, q0, {sample}",
            "vfms.f32 q2, q3, q1",
            "vfma.f32 q7, q3, q0",
            "vmov q3, q7",
            "ldr {sample}, [{shallow}, #-4]!",
            "vmul.f32 q6, q2, q2",
            "vfms.f32 q6, q3, q3",
            "vmul.f32 q6, q6, {sample}",
            "vmul.f32 q7, q7, q2",
            "vmul.f32 q7, q7, {sample}",
            "vfma.f32 q6, q4, q0",
            "vfms.f32 q6, q5, q1",
            "vmul.f32 q5, q5, q0",
            "vfma.f32 q5, q4, q1",
            "vfma.f32 q5, q7, {two}",
            "vmov q4, q6",
            "le lr, 2b",
            "vstrw.32 q4, [{result}]",
            "vstrw.32 q5, [{result}, #16]",
            result = in(reg) result.as_mut_ptr(),
            deep = inout(reg) deep.as_ptr_range().end => _,
            shallow = inout(reg) shallow.as_ptr_range().end => _,
            sample = out(reg) _,
            two = in(reg) 2.0_f32,
            inout("lr") DEEP_SAMPLES => _,
            out("d0") _, out("d1") _, out("d2") _, out("d3") _,
            out("d4") _, out("d5") _, out("d6") _, out("d7") _,
            out("d8") _, out("d9") _, out("d10") _, out("d11") _,
            out("d12") _, out("d13") _, out("d14") _, out("d15") _,
            options(nostack),
        );
    }
    result
}
