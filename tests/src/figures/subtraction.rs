//! `subtract` on bedded stacks, with their true multiples spoilt as other programs' models are.

use std::f64::consts::TAU;

use fastrand::Rng;
use interbed::subtract::{Matching, Method, subtract};
use interbed::{Gather, attenuation_db};
use num_complex::Complex64;
use rayon::prelude::*;

use super::Row;
use crate::faults::{self, root_mean_square};
use crate::random::Draw;
use crate::stack::Stack;

/// Those of [`row`].
pub const HEADINGS: &str = "Default | `--match-method windows`";

/// A label, and what it does to the multiples, given a seed.
pub type Spoiling = (&'static str, fn(&Gather, u64) -> Gather);

/// The first is the usual one.
pub const SPOILINGS: [Spoiling; 9] = [
    (
        "20 to 60° of phase, ±6 ms, a tilted spectrum, and a gain that swings by e",
        |model, seed| drifting(model, seed, 1.0),
    ),
    (
        "The same, 40 ms early, reversed and a million times as large",
        |model, seed| {
            faults::filter(&drifting(model, seed, 1.0), |_, omega| {
                -1e6 * Complex64::cis(0.04 * omega)
            })
        },
    ),
    (
        "The same, with noise 16 dB under the model",
        |model, seed| {
            let model = drifting(model, seed, 1.0);
            faults::noise(
                &model,
                0.16 * root_mean_square(model.traces().values()),
                5.0..=70.0,
                seed,
            )
        },
    ),
    ("The same, lacking a gain of t²", |model, seed| {
        let mut model = drifting(model, seed, 1.0);
        let dt_s = model.traces().dt_s();
        for (at, sample) in model
            .traces_mut()
            .flat_map(|trace| trace.iter_mut().enumerate())
        {
            *sample /= (at as f64 * dt_s + 0.2).powi(2) as f32;
        }
        model
    }),
    ("Twice those errors", |model, seed| {
        drifting(model, seed, 2.0)
    }),
    (
        "A second wavelet, as a convolution of the data has",
        |model, _| {
            let ricker = |share: f64| share * share * (-share * share).exp();
            faults::filter(model, |_, omega| {
                ricker(omega / (TAU * 28.0)) * Complex64::I
            })
        },
    ),
    ("A ghost after 16 ms", |model, _| {
        faults::filter(model, |_, omega| 1.0 - 0.7 * Complex64::cis(-0.016 * omega))
    }),
    (
        "Gains that scatter by 20% from trace to trace",
        |model, seed| faults::gains(model, 0.2, !seed),
    ),
    ("Nothing: the true multiples", |model, _| model.clone()),
];

/// With errors of this `size` in phase, time, spectrum and gain. All but the spectrum's go through up to one
/// cycle down the trace, and along the line.
pub fn drifting(model: &Gather, seed: u64, size: f64) -> Gather {
    let mut random = Rng::with_seed(seed);
    let tilt = size * if random.bool() { 0.5 } else { -0.5 };
    let [phase, delay, gain] = [(); 3].map(|()| {
        let [down, along] =
            [(); 2].map(|()| random.between(0.4, 1.0) * if random.bool() { 1.0 } else { -1.0 });
        let start = random.between(0.0, TAU);
        move |[time, place]: [f64; 2]| size * (TAU * (down * time + along * place) + start).sin()
    });
    // The model at every whole ms of delay, in phase and in quadrature.
    let reach = (6.0 * size) as i32 + 1;
    let copies = Vec::from_iter((-reach..=reach).map(|ms| {
        [Complex64::ONE, -Complex64::I].map(|turn| {
            let tilted = |omega: f64| ((omega / TAU + 5.0) / 30.0).powf(tilt);
            faults::filter(model, |_, omega| {
                turn * tilted(omega) * Complex64::cis(-1e-3 * f64::from(ms) * omega)
            })
        })
    }));
    let (mut spoilt, traces) = (model.clone(), model.traces());
    for (index, trace) in spoilt.traces_mut().enumerate() {
        for (at, sample) in trace.iter_mut().enumerate() {
            let place = [
                at as f64 / traces.samples() as f64,
                index as f64 / traces.count() as f64,
            ];
            let copy = f64::from(reach) + 6.0 * delay(place);
            let [early, late] = [copy as usize, copy as usize + 1].map(|copy| {
                let [re, im] = copies[copy]
                    .each_ref()
                    .map(|part| part.traces().trace(index)[at].into());
                Complex64::new(re, im)
            });
            let factor = Complex64::new(
                0.5 * gain(place),
                (40.0 * size + 20.0 * phase(place)).to_radians(),
            )
            .exp();
            *sample = ((early + (late - early) * copy.fract()) * factor).re as f32;
        }
    }
    spoilt
}

/// The attenuation by each method.
pub fn row(stacks: &[Stack], (label, spoil): Spoiling) -> Row {
    let score = |(seed, stack): (usize, &Stack)| {
        let model = spoil(&stack.multiples, seed as u64);
        Vec::from([Method::Smooth, Method::Windows].map(|method| {
            let mut matching = Matching::default();
            matching.match_method = Some(method);
            let outcome = subtract(stack.data.traces(), &[model.traces()], &matching).unwrap();
            attenuation_db(stack.multiples.traces().values(), outcome.matched.values())
        }))
    };
    Row {
        label: label.into(),
        shots: stacks.par_iter().enumerate().map(score).collect(),
    }
}

/// What is taken from each stack, dB, given the multiples of each of so many `others`; most first. Where
/// nothing is, there is no figure.
pub fn changes_by_other_earths(stacks: &[Stack], others: usize) -> Vec<f64> {
    let change = |case: usize| {
        let (own, step) = (case / others, case % others + 1);
        let model = stacks[(own + step) % stacks.len()].multiples.traces();
        let outcome = subtract(stacks[own].data.traces(), &[model], &Matching::default());
        outcome.unwrap().qc.removed_db
    };
    let mut changes: Vec<_> = (0..stacks.len() * others)
        .into_par_iter()
        .filter_map(change)
        .collect();
    changes.sort_by(|a, b| b.total_cmp(a));
    changes
}
