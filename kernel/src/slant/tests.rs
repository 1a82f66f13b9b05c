use std::vec;
use std::vec::Vec;

use super::*;

const SAMPLES: usize = 601;
const DT_S: f64 = 0.002;
const SLOWNESSES: usize = 4;
const STEP: f64 = 1.1e-4;
const OFFSETS_M: [f32; 7] = [310.0, -95.5, 12.0, 640.0, 12.0, 150.25, -20.0];

fn noise(count: usize, seed: u64) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| 2.0 * random.f32() - 1.0).collect()
}

fn plain(samples: usize) -> SlantStack {
    SlantStack::new(samples, DT_S as f32, SLOWNESSES, STEP as f32).unwrap()
}

/// A stack with every option in use.
fn elaborate(decimation: usize) -> SlantStack {
    let stack = plain(SAMPLES).with_delay(-0.013).unwrap();
    let stack = stack.with_mute(1800.0, 0.05).unwrap();
    stack.with_decimation(decimation).unwrap()
}

fn stack_blocks(
    stack: &SlantStack,
    offsets_m: &[f32],
    parity: Parity,
    gather: &[f32],
    block: usize,
) -> Vec<f32> {
    let samples = gather.len() / offsets_m.len();
    let mut panel = vec![0.0; SLOWNESSES * stack.panel_samples()];
    for first in (0..samples).step_by(block).rev() {
        for (index, trace) in gather.chunks(samples).enumerate() {
            let station = Station::in_spread(offsets_m, index).unwrap();
            let values = &trace[first..samples.min(first + block)];
            let added = stack.add(&station, parity, first, values, &mut panel);
            added.unwrap();
        }
    }
    panel
}

/// Visits each entry of [`elaborate`]'s matrix for an odd component: (panel, gather, value).
fn each_entry(decimation: usize, panel_samples: usize, mut visit: impl FnMut(usize, usize, f64)) {
    let factor = decimation as f64;
    let split = |at: f64| {
        [
            (at.floor(), 1.0 - at + at.floor()),
            (at.floor() + 1.0, at - at.floor()),
        ]
    };
    for (trace, sample) in (0..OFFSETS_M.len() * SAMPLES).map(|at| (at / SAMPLES, at % SAMPLES)) {
        let station = Station::in_spread(&OFFSETS_M, trace).unwrap();
        let (x, time_s) = (f64::from(station.offset_m), sample as f64 * DT_S - 0.013);
        let ramp = (2.0 * (time_s / (x.abs() / 1800.0 + 0.05) - 1.0)).clamp(0.0, 1.0);
        let gain = ramp * ramp * (3.0 - 2.0 * ramp) / factor;
        let images = [(x, station.weight_m), (-x, -station.mirror_weight_m)];
        for (slowness, (x, weight)) in (0..SLOWNESSES).flat_map(|p| images.map(|i| (p, i))) {
            let shift = (-0.013 - slowness as f64 * STEP * x) / (DT_S * factor);
            for (coarse, share) in split(sample as f64 / factor) {
                for (tau, part) in split(coarse + shift) {
                    if (0.0..panel_samples as f64).contains(&tau) {
                        let value = gain * f64::from(weight) * share * part;
                        let row = slowness * panel_samples + tau as usize;
                        visit(row, trace * SAMPLES + sample, value);
                    }
                }
            }
        }
    }
}

fn assert_close(measured: &[f32], expected: &[f64], share_of_peak: f64) {
    let peak = expected.iter().fold(0.0, |peak, x| x.abs().max(peak));
    assert!(peak > 0.0);
    for (at, (&measured, expected)) in measured.iter().zip(expected).enumerate() {
        let error = (f64::from(measured) - expected).abs() / peak;
        assert!(error < share_of_peak, "sample {at} is off by {error}");
    }
}

#[test]
fn blocks_of_any_size_and_order_give_the_plain_double_precision_sum() {
    let gather = noise(OFFSETS_M.len() * SAMPLES, 1);
    for decimation in [1, 2, 3] {
        let stack = elaborate(decimation);
        let mut expected = vec![0.0; SLOWNESSES * stack.panel_samples()];
        each_entry(decimation, stack.panel_samples(), |row, column, value| {
            expected[row] += value * f64::from(gather[column]);
        });
        for block in [1, 37, 256, SAMPLES] {
            let panel = stack_blocks(&stack, &OFFSETS_M, Parity::Odd, &gather, block);
            // A shift of 100 samples is known to 1e-5 of a sample in single precision.
            assert_close(&panel, &expected, 5e-5);
        }
    }
}

#[test]
fn the_stack_passes_the_dot_test_against_the_transposed_sum() {
    let stack = elaborate(2);
    let gather = noise(OFFSETS_M.len() * SAMPLES, 2);
    let panel = noise(SLOWNESSES * stack.panel_samples(), 3);
    let mut spread_back = vec![0.0; gather.len()];
    each_entry(2, stack.panel_samples(), |row, column, value| {
        spread_back[column] += value * f64::from(panel[row]);
    });
    let stacked = stack_blocks(&stack, &OFFSETS_M, Parity::Odd, &gather, SAMPLES);
    let forward: f64 = stacked
        .iter()
        .zip(&panel)
        .map(|(a, b)| f64::from(a * b))
        .sum();
    let adjoint: f64 = gather
        .iter()
        .zip(&spread_back)
        .map(|(&a, b)| f64::from(a) * b)
        .sum();
    assert!(
        (forward / adjoint - 1.0).abs() < 1e-4,
        "{forward} {adjoint}"
    );
}

#[test]
fn split_one_sided_and_irregular_spreads_give_the_closed_form() {
    // exp(−x²/2a² − (t − t₀)²/2b²) stacks to a Gaussian in τ of variance b² + p²a².
    let (a, b, t0) = (100.0_f64, 0.02_f64, 0.3);
    let every_10_m = |from: i32| (from..=80).map(|step| 10.0 * step as f32);
    let jittered = every_10_m(-80).zip(noise(161, 4)).map(|(x, e)| x + 4.0 * e);
    let spreads: [Vec<f32>; 4] = [
        every_10_m(-80).collect(),
        every_10_m(0).map(|x| -x).collect(),
        every_10_m(-7).rev().collect(),
        jittered.collect(),
    ];
    let expected: Vec<f64> = (0..SLOWNESSES * 300)
        .map(|at| {
            let variance = b * b + ((at / 300) as f64 * STEP * a).powi(2);
            let lag = (at % 300) as f64 * DT_S - t0;
            (std::f64::consts::TAU / variance).sqrt() * a * b * (-lag * lag / 2.0 / variance).exp()
        })
        .collect();
    for offsets_m in spreads {
        let gather: Vec<f32> = (0..offsets_m.len() * 300)
            .map(|at| {
                let (x, lag) = (
                    f64::from(offsets_m[at / 300]),
                    (at % 300) as f64 * DT_S - t0,
                );
                (-0.5 * ((x / a).powi(2) + (lag / b).powi(2))).exp() as f32
            })
            .collect();
        let panel = stack_blocks(&plain(300), &offsets_m, Parity::Even, &gather, 300);
        // Linear interpolation errs by up to (dt/b)²/8 = 1.3e-3.
        assert_close(&panel, &expected, 2e-3);
    }
}

#[test]
fn a_point_source_gains_the_root_of_time_over_the_cosine() {
    let mut panel = [1.0; SLOWNESSES * 200];
    let medium = crate::Medium::acoustic((0.6 / STEP / 3.0) as f32).unwrap();
    plain(200).point_to_line(medium, &mut panel).unwrap();
    assert_close(&[panel[125], panel[3 * 200 + 80]], &[0.5, 0.4 / 0.8], 1e-6);
}

#[test]
fn bad_arguments_are_refused_and_wild_samples_are_harmless() {
    assert!(SlantStack::new(0, 0.004, 1, 0.0).is_err());
    assert!(SlantStack::new(8, 0.004, 0, 0.0).is_err());
    assert!(plain(8).with_delay(f32::NAN).is_err());
    assert!(plain(8).with_delay(-1.0).is_err());
    assert!(plain(8).with_decimation(0).is_err());
    assert!(Station::in_spread(&[f32::NAN], 0).is_err());
    assert!(Station::in_spread(&[], 0).is_err());

    let mut panel = [0.0; 8 * SLOWNESSES];
    let far = Station::in_spread(&[1e30, 0.0], 0).unwrap();
    let mut add = |first, block: &[f32]| plain(8).add(&far, Parity::Even, first, block, &mut panel);
    assert!(add(usize::MAX, &[0.0]).is_err());
    assert!(add(7, &[0.0; 2]).is_err());
    add(0, &[f32::NAN, f32::INFINITY]).unwrap();
    assert_eq!(panel, [0.0; 8 * SLOWNESSES]);
}
