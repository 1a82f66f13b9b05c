//! A test image: checks the core's fastest instructions against plain twins and sums in `f64`.
//!
//! The lengths leave every remainder of a vector, and the outputs are followed by a guard.

#![no_std]
#![no_main]

#[path = "../mps/mod.rs"]
mod mps;
mod series;
mod traces;

use cortex_m_semihosting::{debug, hprintln};
use interbed_kernel::predict::InstructionSet;

const DT_S: f32 = 0.004;
const GUARD: f32 = 12345.0;

#[cortex_m_rt::entry]
fn main() -> ! {
    let best = InstructionSet::best();
    assert_eq!(best.name() == "helium", cfg!(feature = "mps3-an547"));
    series::b3_is_the_triple_sum();
    series::terms_match_their_twins();
    series::elimination_matches_its_twin();
    series::a_sample_that_is_not_finite_is_refused();
    traces::the_stack_is_a_sum_along_lines();
    traces::compensation_is_a_convolution();
    hprintln!("{} agrees with the plain sums", best);
    mps::exit(debug::EXIT_SUCCESS)
}

/// Noise of peak 1/2.
fn noise<const N: usize>(seed: usize) -> [f32; N] {
    let mut state = seed as u32;
    core::array::from_fn(|_| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8) as f32 / (1 << 24) as f32 - 0.5
    })
}

/// Panics unless `found` is within 2e-5 of the peak of `expected`, and returns that peak.
#[track_caller]
fn assert_close(found: &[f32], expected: &[impl Copy + Into<f64>]) -> f64 {
    let (samples, expected) = (found.len(), &expected[..found.len()]);
    let peak = expected
        .iter()
        .fold(0.0, |peak, &value| value.into().abs().max(peak));
    for (at, (&found, &expected)) in found.iter().zip(expected).enumerate() {
        let expected = expected.into();
        assert!(
            (f64::from(found) - expected).abs() <= 2e-5 * peak,
            "sample {at} of {samples} is {found}, not {expected}"
        );
    }
    peak
}

/// Lends `work` a buffer of `len` NaNs, off the vectors' alignment, and checks that it stays inside.
fn guarded<const N: usize>(len: usize, work: impl FnOnce(&mut [f32])) {
    let mut buffer = [GUARD; N];
    let (lent, after) = buffer[1..].split_at_mut(len);
    lent.fill(f32::NAN);
    work(lent);
    assert!(
        after[..4] == [GUARD; 4] && buffer[0] == GUARD,
        "a write outside {len} floats"
    );
}
