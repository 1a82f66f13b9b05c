//! The predictor and the eliminator.

use interbed_kernel::eliminate::Eliminator;
use interbed_kernel::predict::{InstructionSet, Order, Predictor, Term};
use interbed_kernel::{Error, Medium, Panels, PlaneWave};

use crate::{DT_S, assert_close, guarded, noise};

const LONGEST: usize = 1024;
const SCRATCH_LEN: usize = 70_000;

type Traces = [[f32; LONGEST]; 4];

fn wave() -> PlaneWave {
    Medium::elastic(2000.0, 1200.0)
        .unwrap()
        .plane_wave(1e-4)
        .unwrap()
}

fn panels(traces: &Traces, count: usize, samples: usize) -> Panels<&[f32]> {
    let mut traces = traces[..count].iter();
    Panels::from_fn(|_| Some(&traces.next()?[..samples]))
}

/// Runs `call` with the best instructions and with the plain ones, and compares `count` panels.
#[track_caller]
fn assert_twins(
    [count, samples, scratch_len]: [usize; 3],
    call: impl Fn(InstructionSet, &mut Panels<&mut [f32]>, &mut [f32]) -> Result<(), Error>,
) {
    let sets = [
        InstructionSet::best(),
        InstructionSet::available().last().unwrap(),
    ];
    let mut results = [[[f32::NAN; LONGEST]; 4]; 2];
    for (set, traces) in sets.into_iter().zip(&mut results) {
        let mut traces = traces[..count].iter_mut();
        let mut outputs = Panels::from_fn(|_| Some(&mut traces.next()?[..samples]));
        guarded::<SCRATCH_LEN>(scratch_len, |scratch| {
            call(set, &mut outputs, scratch).unwrap()
        });
    }
    for (found, expected) in results[0].iter().zip(&results[1]).take(count) {
        assert!(assert_close(&found[..samples], expected) > 0.0);
    }
}

pub fn b3_is_the_triple_sum() {
    let lengths = (1..=72).map(|samples| (samples, 1 + samples % 5));
    for (samples, lag) in lengths.chain([(101, 1), (131, 25)]) {
        let data = &noise::<131>(samples)[..samples];
        let mut expected = [0.0; 131];
        for (j, &y) in data.iter().enumerate() {
            for (i, &x) in data.iter().enumerate().skip(j + lag) {
                let pair = f64::from(x) * f64::from(y);
                for (sum, &z) in expected[i - j..samples].iter_mut().zip(data).skip(j + lag) {
                    *sum -= pair * f64::from(z);
                }
            }
        }
        let plan = Predictor::new(samples, DT_S, (lag as f32 - 0.5) * DT_S).unwrap();
        guarded::<136>(samples, |found| {
            guarded::<2048>(Predictor::min_scratch_len_for(samples), |scratch| {
                plan.b3(wave(), &Panels::new(data), &mut Panels::new(found), scratch)
                    .unwrap();
            });
            assert_close(found, &expected);
        });
    }
}

pub fn terms_match_their_twins() {
    let traces = [1, 2, 3, 4].map(noise);
    let keys: Traces = [5, 6, 7, 8].map(noise);
    let check = |count, samples, term, order| {
        let plan = Predictor::new(samples, DT_S, 0.022)
            .unwrap()
            .with_order(order)
            .unwrap();
        let scratch_len = Predictor::term_scratch_len_for(samples, term);
        assert_twins([count, samples, scratch_len], |set, out, scratch| {
            let data = panels(&traces, count, samples);
            plan.with_instructions(set)
                .term(term, wave(), &data, out, scratch)
        });
    };
    for samples in [77, 78, 79, 80, 203] {
        for count in [1, 3, 4] {
            check(count, samples, Term::B3, Order::Restricted);
            check(count, samples, Term::B3, Order::Stretch);
        }
        check(
            4,
            samples,
            Term::B3,
            Order::BestFit(panels(&keys, 4, samples)),
        );
        for term in [Term::B5, Term::Pip, Term::Ppi] {
            check(1, samples, term, Order::Restricted);
        }
    }
    check(1, LONGEST, Term::B3, Order::Restricted);
    check(3, LONGEST - 3, Term::B3, Order::Restricted);
}

pub fn elimination_matches_its_twin() {
    let traces = [1, 2, 3, 4].map(noise);
    let lengths = (40..57).map(|samples| (samples, samples % 7));
    for (samples, gap) in lengths.chain([(301, 24), (LONGEST, 24)]) {
        let plan = Eliminator::new(samples, DT_S, gap as f32 * DT_S).unwrap();
        for count in [1, 4] {
            let data = panels(&traces, count, samples);
            assert_twins([count, samples, plan.scratch_len()], |set, out, scratch| {
                plan.with_instructions(set)
                    .predict(&data, 0.02, &data, out, scratch)
            });
        }
    }
}

pub fn a_sample_that_is_not_finite_is_refused() {
    for samples in 1..=9 {
        let plan = Predictor::new(samples, DT_S, 1.0).unwrap();
        for at in 0..=samples {
            for value in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MIN] {
                let (mut data, mut out) = ([0.0; 10], [0.0; 10]);
                data[at] = value;
                let data = Panels::new(&data[..samples]);
                let mut out = Panels::new(&mut out[..samples]);
                let result = plan.b3(wave(), &data, &mut out, &mut [0.0; 1024]);
                assert_eq!(result.is_ok(), at == samples || value.is_finite());
            }
        }
    }
}
