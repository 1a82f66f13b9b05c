//! Self-calibration and the test of evidence, on traces from a plain layer recursion.

use std::f64::consts::{PI, TAU};

use interbed_kernel::evidence::{self, Evidence};
use interbed_kernel::{Error, Panels, calibrate};
use proptest::prelude::*;

use crate::{DT_S, error, noise, run, seeded, spikes};

const SAMPLES: usize = 600;
const DOMINANT_HZ: f64 = 25.0;
const PERIOD_SAMPLES: f32 = 10.0;

/// Reflection coefficients by sample: strong above, weak below, and at least two periods apart.
fn reflectors(seed: u64) -> Vec<(usize, f64)> {
    let (mut random, mut at, mut found) = (fastrand::Rng::with_seed(seed), 40, Vec::new());
    while at < SAMPLES {
        let size = if at < 250 { 0.25 } else { 0.06 } * (0.5 + random.f64());
        found.push((at, if random.bool() { size } else { -size }));
        at += random.usize(22..50);
    }
    found
}

/// The impulse response of layers one sample thick, wave by wave.
fn response(reflectors: &[(usize, f64)], with_multiples: bool) -> Vec<f64> {
    let mut coefficients = vec![0.0; SAMPLES];
    reflectors
        .iter()
        .for_each(|&(at, size)| coefficients[at] = size);
    let (mut down, mut up, mut trace) =
        (vec![0.0; SAMPLES + 1], vec![0.0; SAMPLES + 1], Vec::new());
    down[0] = 1.0;
    for step in 0..2 * SAMPLES {
        for at in (step % 2..SAMPLES).step_by(2) {
            let (r, from_above, from_below) = (coefficients[at], down[at], up[at + 1]);
            let (t, turned) = ((1.0 - r * r).sqrt(), f64::from(with_multiples) * r);
            (up[at], down[at + 1]) = (
                r * from_above + t * from_below,
                t * from_above - turned * from_below,
            );
        }
        if step % 2 == 0 {
            trace.push(up[0]);
        }
        down[0] = 0.0;
    }
    trace
}

/// Each spike absorbed for its time at `q`, and filtered by `gain(Hz)`: a plain Fourier sum.
fn recorded(response: &[f64], q: f64, gain: impl Fn(f64) -> f64) -> Vec<f32> {
    let (mut trace, dt_s, len) = (vec![0.0; SAMPLES], f64::from(DT_S), 2 * SAMPLES);
    for bin in 1..SAMPLES {
        let (hz, radians) = (
            bin as f64 / (len as f64 * dt_s),
            TAU * bin as f64 / len as f64,
        );
        let (mut real, mut imaginary) = (0.0, 0.0);
        for (at, spike) in response.iter().enumerate() {
            let size = spike * (-PI * hz * at as f64 * dt_s / q).exp();
            real += size * (radians * at as f64).cos();
            imaginary += size * (radians * at as f64).sin();
        }
        let gain = gain(hz) / SAMPLES as f64;
        for (at, sum) in trace.iter_mut().enumerate() {
            let (sin, cos) = (radians * at as f64).sin_cos();
            *sum += gain * (real * cos + imaginary * sin);
        }
    }
    trace.into_iter().map(|sample| sample as f32).collect()
}

fn ricker(hz: f64) -> f64 {
    (hz / DOMINANT_HZ).powi(2) * (-(hz / DOMINANT_HZ).powi(2)).exp()
}

fn plan() -> calibrate::Calibrator {
    calibrate::Calibrator::new(SAMPLES, DT_S, DOMINANT_HZ as f32).unwrap()
}

#[test]
fn calibration_finds_q_and_undoes_a_wrong_scale_and_colour() {
    for (seed, q, scale) in [(1, 60.0, 1e-9), (2, 120.0, 1.0), (3, f64::INFINITY, 1e12)] {
        let response = response(&reflectors(seed), true);
        let colour = |hz: f64| scale * (hz / 60.0).exp() * (-(hz / 85.0).powi(8)).exp();
        let (deconvolved, data) = (
            recorded(&response, q, colour),
            recorded(&response, q, ricker),
        );
        let mut scratch = vec![f32::NAN; plan().scratch_len()];
        let found = plan()
            .calibrate(&deconvolved, &data, &mut scratch)
            .unwrap()
            .unwrap();
        match found.q() {
            Some(found) => assert!((f64::from(found) / q - 1.0).abs() < 0.15, "{found} for {q}"),
            None => assert!(q.is_infinite()),
        }
        for hz in [15.0, 25.0, 40.0].into_iter().filter(|_| q.is_infinite()) {
            let left = f64::from(found.gain(hz as f32)) * colour(hz);
            assert!((left - 1.0).abs() < 0.1, "{left} at {hz} Hz");
        }

        let mut round_trip = data.clone();
        plan()
            .undo_absorption(&found, &mut round_trip, &mut scratch)
            .unwrap();
        plan()
            .redo_absorption(&found, &mut round_trip, &mut scratch)
            .unwrap();
        let error: f32 = round_trip
            .iter()
            .zip(&data)
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        assert!(
            error < 1e-3 * data.iter().map(|x| x * x).sum::<f32>(),
            "{error}"
        );
    }
}

#[test]
fn a_calibrated_elimination_keeps_the_generators_above_a_breakdown() {
    let plan = plan().with_epsilon(0.04).unwrap();
    let mut scratch = vec![f32::NAN; plan.scratch_len()];
    let trace = spikes(SAMPLES, &[(40, 0.5), (101, 0.3)]);
    let calibration = plan.calibrate(&trace, &trace, &mut scratch);
    let plan = plan.elimination(&calibration.unwrap().unwrap()).unwrap();

    // The recursion ends at 201, so the event at 100 turns down at 40 and the one at 300 does not.
    let reflectivity = spikes(SAMPLES, &[(40, 0.5), (201, 3.0)]);
    let data = spikes(SAMPLES, &[(100, 1.0), (300, 1.0)]);
    let (reflectivity, data) = (Panels::new(&reflectivity[..]), Panels::new(&data[..]));
    let found = run(SAMPLES, plan.scratch_len(), |out, scratch| {
        plan.predict(&reflectivity, 1.0, &data, out, scratch)
    });
    let mut expected = vec![0.0; SAMPLES];
    expected[100 - 40 + 201] = -0.5 * 3.0 / (1.0 - 0.5 * 0.5);
    assert!(error(&found.unwrap(), &Panels::new(expected), 0.0) < 1e-6);
}

#[test]
fn false_alarms_are_no_more_frequent_than_stated_and_true_ones_are_raised() {
    let plan = evidence::EvidenceTest::new(SAMPLES, PERIOD_SAMPLES).unwrap();
    let mut scratch = vec![f32::NAN; plan.scratch_len()];
    let mut grade = |data: &[f32], prediction: &[f32]| {
        plan.weigh(data, prediction, &mut scratch)
            .unwrap()
            .evidence()
    };
    let earths: Vec<[Vec<f32>; 3]> = (0..46)
        .map(|seed| {
            let [all, primaries] = [true, false]
                .map(|multiples| recorded(&response(&reflectors(seed), multiples), 90.0, ricker));
            let multiples = all.iter().zip(&primaries).map(|(a, b)| a - b).collect();
            [all, primaries, multiples]
        })
        .collect();
    let (mut weak, mut clear, mut pairs) = (0, 0, 0);
    for (own, [all, primaries, _]) in earths.iter().enumerate() {
        for (other, [.., multiples]) in earths.iter().enumerate() {
            if own == other {
                assert_eq!(grade(all, multiples), Evidence::Clear, "earth {own}");
            }
            let found = grade(if own == other { primaries } else { all }, multiples);
            weak += usize::from(found >= Evidence::Weak);
            clear += usize::from(found == Evidence::Clear);
            pairs += 1;
        }
    }
    assert!(
        weak <= pairs / 20 && clear <= pairs / 1000,
        "{weak} and {clear} in {pairs}"
    );
}

#[test]
fn short_buffers_and_broken_traces_are_refused() {
    let (trace, mut scratch) = (vec![1.0; SAMPLES], vec![0.0; plan().scratch_len()]);
    let short = plan().calibrate(&trace, &trace, &mut scratch[1..]);
    assert!(matches!(short, Err(Error::BufferTooSmall { .. })));
    let ragged = plan().calibrate(&trace[1..], &trace[1..], &mut scratch);
    assert!(matches!(ragged, Err(Error::LengthMismatch { .. })));
    let broken = plan().calibrate(&[f32::NAN; SAMPLES], &trace, &mut scratch);
    assert!(matches!(broken, Err(Error::NotFinite { .. })));
    assert_eq!(
        plan().calibrate(&trace, &[0.0; SAMPLES], &mut scratch),
        Ok(None)
    );
    assert!(calibrate::Calibrator::new(SAMPLES, DT_S, 200.0).is_err());
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_finite_traces_give_finite_figures(
        samples in 1_usize..260,
        traces in 1_usize..3,
        period_samples in prop_oneof![2.01_f32..30.0, 30.0_f32..60_000.0],
        (seed, sparsity, exponents) in (any::<u64>(), 0.0_f32..1.0, [-44..38, -44..38]),
    ) {
        let mut random = fastrand::Rng::with_seed(seed);
        let [a, b] = exponents.map(|exponent: i32| -> Vec<f32> {
            let size = 10.0_f64.powi(exponent) as f32;
            let thinned = |x: f32| if x.abs() > sparsity { x * size } else { 0.0 };
            noise(&mut random, samples * traces).into_iter().map(thinned).collect()
        });
        let plan = calibrate::Calibrator::new(samples, DT_S, 1.0 / (period_samples * DT_S)).unwrap();
        if let Some(found) = plan.calibrate(&a, &b, &mut vec![f32::NAN; plan.scratch_len()]).unwrap() {
            prop_assert!(!found.gain(20.0).is_nan() && found.q().is_none_or(|q| q >= 14.9));
        }
        let plan = evidence::EvidenceTest::new(samples, period_samples).unwrap().with_fitted(seed as u8);
        let verdict = plan.weigh(&a, &b, &mut vec![f32::NAN; plan.scratch_len()]).unwrap();
        prop_assert!((0.0..=1.0).contains(&verdict.chance()));
    }
}
