//! The core's peak rate of multiply-adds.

use std::hint::black_box;

use interbed_kernel::predict::InstructionSet;
use pulp::{Simd, WithSimd};

/// Independent sums: more than the latency of two multiply-add units needs.
const CHAINS: usize = 12;

/// Does about `count` multiply-adds on registers alone.
pub fn multiply_adds(count: usize, instructions: InstructionSet) -> f32 {
    crate::arch(instructions).dispatch(Chains(count))
}

struct Chains(usize);

impl WithSimd for Chains {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f32 {
        let half = simd.splat_f32s(black_box(0.5));
        let mut sums = black_box([half; CHAINS]);
        for _ in 0..self.0 / CHAINS / S::F32_LANES {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f32s(*sum, half, half);
            }
        }
        simd.reduce_sum_f32s(black_box(sums)[0])
    }
}
