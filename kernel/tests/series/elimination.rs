//! The Schur recursion against a dense factorisation, and against a layered earth.

use fastrand::Rng;
use interbed_kernel::eliminate::Eliminator;
use interbed_kernel::predict::InstructionSet;
use interbed_kernel::{Error, Panel, Panels};
use proptest::prelude::*;

use crate::twin::{self, widen};
use crate::{DT_S, error, noise, run, seeded, spikes};

const SAMPLES: usize = 500;
const REFLECTORS: [(usize, f32); 4] = [(40, 0.5), (101, -0.4), (148, 0.3), (233, 0.45)];

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_recursion_is_the_cholesky_factorisation(
        seed: u64,
        // The dense factorisation is cubic, so the long traces are few, and of a board's length.
        samples in prop_oneof![40 => 1_usize..90, 1 => Just(640_usize)],
        gap in prop_oneof![Just(0_usize), 0_usize..12, 0_usize..100],
        present in prop_oneof![Just(1_usize), (0_usize..8).prop_map(|others| 2 * others + 1)],
    ) {
        let mut rng = Rng::with_seed(seed);
        let [reflectivity, data] = [(); 2].map(|()| {
            Panels::from_fn(|panel| (present >> panel as usize & 1 == 1).then(|| noise(&mut rng, samples)))
        });
        let (reflectivity, data) = (reflectivity.map(Vec::as_slice), data.map(Vec::as_slice));
        let scale = 0.35 / (samples as f32).sqrt();
        let true_scale = widen(&reflectivity)
            .map(|trace| trace.iter().map(|r| r * f64::from(scale)).collect());
        let expected = twin::eliminate(&true_scale, &widen(&data), gap).unwrap();
        let len = match present {
            1 => Eliminator::acoustic_scratch_len_for(samples),
            _ => Eliminator::scratch_len_for(samples),
        };
        for instructions in InstructionSet::available() {
            let plan = Eliminator::new(samples, DT_S, gap as f32 * DT_S).unwrap().with_instructions(instructions);
            let found = run(samples, len, |out, scratch| {
                plan.predict(&reflectivity, scale, &data, out, scratch)
            });
            prop_assert!(error(&found.unwrap(), &expected, 1e-3) < 1e-5);
            prop_assert!(plan.find_scale(&reflectivity, &data, &mut vec![f32::NAN; len]).is_ok());
        }
    }
}

/// The response of `reflectors`, from the bottom up: R ← (r + R)/(1 + r·R) as power series.
fn response(reflectors: &[(usize, f32)]) -> Vec<f32> {
    let mut below = vec![0.0_f64; SAMPLES];
    for &(at, r) in reflectors.iter().rev() {
        let mut here = vec![0.0; SAMPLES];
        for t in at..SAMPLES {
            let echo: f64 = (at + 1..=t).map(|k| below[k] * here[t + at - k]).sum();
            here[t] = below[t] + f64::from(r) * (f64::from(t == at) - echo);
        }
        below = here;
    }
    below.into_iter().map(|value| value as f32).collect()
}

fn plan() -> Eliminator {
    Eliminator::new(SAMPLES, DT_S, 0.04).unwrap()
}

fn predict(reflectivity: &[f32], scale: f32) -> Result<Panels<Vec<f32>>, Error> {
    let panels = Panels::new(reflectivity);
    run(SAMPLES, plan().scratch_len(), |out, scratch| {
        plan().predict(&panels, scale, &panels, out, scratch)
    })
}

#[test]
fn only_the_primaries_of_a_layered_earth_are_left() {
    let mut transmission = 1.0;
    let primaries = REFLECTORS.map(|(at, r)| {
        let height = transmission * r;
        transmission *= 1.0 - r * r;
        (at, height)
    });
    let (data, primaries) = (response(&REFLECTORS), spikes(SAMPLES, &primaries));
    let multiples = data.iter().zip(primaries).map(|(d, p)| f64::from(d - p));
    let expected = Panels::new(multiples.collect());
    assert!(error(&predict(&data, 1.0).unwrap(), &expected, 0.0) < 1e-5);
}

#[test]
fn the_scale_is_found_at_any_gain() {
    for gain in [1e-12, 0.37, 1e18] {
        let data: Vec<f32> = response(&REFLECTORS)
            .iter()
            .map(|value| value * gain)
            .collect();
        let (data, mut scratch) = (Panels::new(&data[..]), vec![f32::NAN; plan().scratch_len()]);
        let scale = plan().find_scale(&data, &data, &mut scratch).unwrap();
        assert!((scale.value() * gain - 1.0).abs() < 1e-4, "{scale:?}");
        assert!(scale.is_clear());
    }
}

#[test]
fn the_scale_is_found_on_faint_earths_and_on_those_near_a_breakdown() {
    let mut rng = Rng::with_seed(3);
    for size in [0.03, 0.1, 0.3, 0.6, 0.9].repeat(4) {
        let reflectors = REFLECTORS.map(|(at, r)| {
            let height = size * (0.6 + 0.4 * rng.f32());
            (at + rng.usize(..20), height.copysign(r))
        });
        let data = response(&reflectors);
        let (data, mut scratch) = (Panels::new(&data[..]), vec![f32::NAN; plan().scratch_len()]);
        let scale = plan().find_scale(&data, &data, &mut scratch).unwrap();
        assert!((scale.value() - 1.0).abs() < 2e-4, "{size}: {scale:?}");
        assert!(scale.is_clear(), "{size}: {scale:?}");
    }
}

#[test]
fn a_minimum_beyond_a_breakdown_is_not_clear() {
    let data = response(&REFLECTORS);
    // So late that it spoils no prediction.
    let mut reflectivity = data.clone();
    reflectivity[SAMPLES - 21] = 0.6;
    let (reflectivity, data) = (Panels::new(&reflectivity[..]), Panels::new(&data[..]));
    let mut scratch = vec![f32::NAN; plan().scratch_len()];
    let scale = plan()
        .find_scale(&reflectivity, &data, &mut scratch)
        .unwrap();
    assert!((0.5..0.99).contains(&scale.value()), "{scale:?}");
    assert_eq!(scale.clarity(), 0.0);
}

#[test]
fn the_scale_is_not_clear_without_multiples() {
    let mut rng = Rng::with_seed(5);
    let mut traces = vec![
        spikes(SAMPLES, &REFLECTORS),
        spikes(SAMPLES, &[(40, 1.0)]),
        vec![0.0; SAMPLES],
    ];
    traces.extend((0..20).map(|_| noise(&mut rng, SAMPLES)));
    for trace in traces {
        let (data, mut scratch) = (Panels::new(&trace[..]), vec![0.0; plan().scratch_len()]);
        let scale = plan().find_scale(&data, &data, &mut scratch).unwrap();
        assert!(!scale.is_clear(), "{scale:?}");
    }
}

#[test]
fn a_reflection_coefficient_of_one_is_a_breakdown() {
    assert_eq!(
        predict(&response(&REFLECTORS), 2.0),
        Err(Error::Breakdown { sample: 40 })
    );
    let ss = response(&REFLECTORS);
    let panels = Panels::from_fn(|panel| (panel == Panel::Ss).then_some(&ss[..]));
    let outcome = run(SAMPLES, plan().scratch_len(), |out, scratch| {
        plan().predict(&panels, 2.0, &panels, out, scratch)
    });
    assert_eq!(outcome, Err(Error::Breakdown { sample: 40 }));
}
