//! Baselines that the benchmarks run beside the kernel, and the inputs that they share.

mod frequency_loop;
mod peak;
mod recursive;

use std::hint::black_box;
use std::time::Instant;

pub use frequency_loop::FrequencyLoop;
use interbed_kernel::predict::InstructionSet;
use interbed_kernel::{Medium, PlaneWave};
pub use peak::multiply_adds;
use pulp::Arch;
pub use recursive::{recursive_b3, recursive_scratch_len};

/// The sample interval, s.
pub const DT_S: f32 = 0.004;
/// ε, s.
pub const EPSILON_S: f32 = 0.096;
/// The least lag, in samples, at which a `pp` sample is deeper than another.
pub const LAG: usize = 25;

/// The mean time of so many `runs` of the papers' frequency loop on one acoustic trace of 1,024
/// samples, s.
pub fn loop_s(runs: u32) -> f64 {
    const SAMPLES: usize = 1024;
    let mut baseline = FrequencyLoop::new(SAMPLES, InstructionSet::best());
    let (trace, mut out) = (noise(1, SAMPLES), vec![0.0; SAMPLES]);
    let start = Instant::now();
    for _ in 0..runs {
        baseline.acoustic(black_box(&trace), black_box(&mut out));
    }
    start.elapsed().as_secs_f64() / f64::from(runs)
}

/// Dense noise of peak 1/2, so that nothing can gain by skipping zeros.
pub fn noise(seed: u64, samples: usize) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..samples).map(|_| rng.f32() - 0.5).collect()
}

/// The impulse response of reflectors of up to ±0.3, which lie 30 to 90 samples apart, over faint
/// bedding that leaves no sample zero.
pub fn layered_response(seed: u64, samples: usize) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut coefficients: Vec<f32> = noise(seed, samples).iter().map(|r| 1e-4 * r).collect();
    let mut at = 40;
    while at < samples {
        coefficients[at] = 0.6 * (rng.f32() - 0.5);
        at += rng.usize(30..90);
    }
    // The waves that arrive at each interface. They take half a sample to cross a layer.
    let (mut down, mut up) = (vec![0.0; samples + 1], vec![0.0; samples + 1]);
    down[0] = 1.0;
    let one_sample = |_| {
        for at in (0..samples).step_by(2).chain((1..samples).step_by(2)) {
            let scattered = coefficients[at] * (down[at] - up[at + 1]);
            (up[at], down[at + 1]) = (up[at + 1] + scattered, down[at] + scattered);
        }
        down[0] = 0.0;
        up[0]
    };
    (0..samples).map(one_sample).collect()
}

/// A plane wave at 12° in the top layer of the papers' model.
pub fn wave() -> PlaneWave {
    let wave = Medium::elastic(2000.0, 1200.0).and_then(|medium| medium.plane_wave(1e-4));
    wave.expect("the wave travels")
}

/// pulp's token for one of the kernel's instruction sets, so that a baseline runs on the same.
fn arch(instructions: InstructionSet) -> Arch {
    match instructions.name() {
        "scalar" => Arch::Scalar,
        #[cfg(target_arch = "x86_64")]
        "avx2" => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        _ => Arch::new(),
    }
}

#[cfg(test)]
mod tests {
    use interbed_kernel::predict::Predictor;
    use interbed_kernel::{Panel, Panels};

    use super::*;

    const SAMPLES: usize = 700;

    fn kernel(data: &Panels<&[f32]>) -> Panels<Vec<f32>> {
        let plan = Predictor::new(SAMPLES, DT_S, EPSILON_S).unwrap();
        let mut out = data.map(|_| vec![0.0; SAMPLES]);
        let mut scratch = vec![0.0; plan.scratch_len()];
        plan.b3(
            wave(),
            data,
            &mut out.map_mut(Vec::as_mut_slice),
            &mut scratch,
        )
        .unwrap();
        out
    }

    /// The frequency loop's phases drift by a rounding error at each sample.
    fn assert_agree(found: &[f32], expected: &[f32]) {
        let peak = expected
            .iter()
            .fold(0.0_f32, |peak, value| peak.max(value.abs()));
        for (found, expected) in found.iter().zip(expected) {
            assert!((found - expected).abs() < 1e-4 * peak, "{found} {expected}");
        }
    }

    #[test]
    fn the_baselines_compute_what_the_kernel_does() {
        let (pp, sp) = (noise(1, SAMPLES), noise(2, SAMPLES));
        let acoustic = kernel(&Panels::new(&pp));
        let elastic = kernel(
            &Panels::new(&pp[..])
                .with(Panel::Sp, &sp)
                .with(Panel::Ps, &sp),
        );
        let ss = noise(3, SAMPLES);
        let four_panels = kernel(&Panels::from_fn(|panel| {
            Some(&[&pp, &sp, &sp, &ss][panel as usize][..])
        }));
        let [mut out_pp, mut out_sp, mut out_ss] = [(); 3].map(|()| vec![0.0; SAMPLES]);
        for instructions in InstructionSet::available() {
            let mut baseline = FrequencyLoop::new(SAMPLES, instructions);
            baseline.acoustic(&pp, &mut out_pp);
            assert_agree(&out_pp, acoustic.get(Panel::Pp).unwrap());
            baseline.elastic([&pp, &sp], [&mut out_pp, &mut out_sp]);
            assert_agree(&out_pp, elastic.get(Panel::Pp).unwrap());
            assert_agree(&out_sp, elastic.get(Panel::Sp).unwrap());
            baseline.four_panels([&pp, &sp, &ss], [&mut out_pp, &mut out_sp, &mut out_ss]);
            assert_agree(&out_pp, four_panels.get(Panel::Pp).unwrap());
            assert_agree(&out_sp, four_panels.get(Panel::Sp).unwrap());
            assert_agree(&out_ss, four_panels.get(Panel::Ss).unwrap());
        }
        let mut scratch = vec![0.0; recursive_scratch_len(SAMPLES)];
        recursive_b3(&pp, LAG, &mut out_pp, &mut scratch);
        assert_agree(&out_pp, acoustic.get(Panel::Pp).unwrap());
    }
}
