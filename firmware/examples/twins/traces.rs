//! The slant stack and the transforms.

use core::f64::consts::TAU;

use interbed_kernel::slant::{Parity, SlantStack, Station};
use interbed_kernel::wavelet::Wavelet;

use crate::{assert_close, guarded, noise};

pub fn the_stack_is_a_sum_along_lines() {
    const SLOWNESSES: usize = 6;
    // Powers of two, so that each shift is exact: 1.25 samples a slowness, at either station.
    const INTERVAL_S: f32 = 1.0 / 256.0;
    const OFFSETS_M: [f32; 2] = [-20.0, 20.0];
    for samples in (1..=9).chain([255, 258, 301]) {
        let stack = SlantStack::new(samples, INTERVAL_S, SLOWNESSES, 1.0 / 4096.0).unwrap();
        let mut expected = [0.0; SLOWNESSES * 301];
        guarded::<2048>(SLOWNESSES * samples, |panel| {
            panel.fill(0.0);
            for (index, offset_m) in OFFSETS_M.into_iter().enumerate() {
                let data = &noise::<301>(samples + index)[..samples];
                let station = Station::in_spread(&OFFSETS_M, index).unwrap();
                stack.add(&station, Parity::Even, 0, data, panel).unwrap();
                for (at, sum) in expected[..panel.len()].iter_mut().enumerate() {
                    let shift = stack.slowness(at / samples) * offset_m / INTERVAL_S;
                    *sum += weight_m() * between(data, (at % samples) as f64 + f64::from(shift));
                }
            }
            assert!(assert_close(panel, &expected) > 0.0);
        });
    }
}

/// Each of two stations stands for the 40 m between them, five sixths of the way up the taper.
fn weight_m() -> f64 {
    let up: f64 = 5.0 / 6.0;
    40.0 * up * up * (3.0 - 2.0 * up)
}

/// Linear interpolation, with zeros around the trace.
fn between(trace: &[f32], at: f64) -> f64 {
    let sample = |at: f64| match at >= 0.0 {
        true => trace
            .get(at as usize)
            .map_or(0.0, |&value| f64::from(value)),
        false => 0.0,
    };
    let before = libm::floor(at);
    sample(before) * (1.0 - (at - before)) + sample(before + 1.0) * (at - before)
}

pub fn compensation_is_a_convolution() {
    const PERIOD: usize = 1024;
    const SAMPLES: usize = 701;
    let white = noise::<{ SAMPLES + 2 }>(1);
    let data: [f32; SAMPLES] = core::array::from_fn(|at| white[at] + white[at + 1] - white[at + 2]);
    let (mut gains, mut scratch) = ([0.0; Wavelet::STORAGE_LEN], [0.0; Wavelet::SCRATCH_LEN]);
    let wavelet = Wavelet::estimate(&data, SAMPLES, &mut gains, &mut scratch);
    let mut found = data;
    wavelet
        .unwrap()
        .unwrap()
        .compensate(&mut found, &mut scratch)
        .unwrap();

    // The estimate keeps its filter as a gain at each frequency.
    let cosines: [f64; PERIOD] =
        core::array::from_fn(|k| libm::cos(TAU * k as f64 / PERIOD as f64));
    let taps: [f64; 193] = core::array::from_fn(|lag| {
        let term = |k: usize| f64::from(gains[k.min(PERIOD - k)]) * cosines[k * lag % PERIOD];
        (0..PERIOD).map(term).sum()
    });
    assert!(taps[2].abs() > 0.01 * taps[0], "the filter does nothing");
    let expected: [f64; SAMPLES] = core::array::from_fn(|at| {
        let term = |(k, &value): (usize, &f32)| Some(taps.get(k.abs_diff(at))? * f64::from(value));
        data.iter().enumerate().filter_map(term).sum()
    });
    assert_close(&found, &expected);
}
