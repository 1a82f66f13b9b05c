//! Times, polarity and amplitude on spikes, where the answer is known in closed form.

use interbed_kernel::predict::{Order, Predictor, Term};
use interbed_kernel::{Panel, Panels};

use crate::{DT_S, run, spikes, vertical};

const SAMPLES: usize = 640;

fn plan(epsilon_s: f32) -> Predictor<'static> {
    Predictor::new(SAMPLES, DT_S, epsilon_s).unwrap()
}

fn assert_events(
    plan: Predictor,
    term: Term,
    data: Panels<&[f32]>,
    panel: Panel,
    events: &[(usize, f32)],
) {
    let len = Predictor::term_scratch_len_for(SAMPLES, term);
    let found = run(SAMPLES, len, |out, scratch| {
        plan.term(term, vertical(), &data, out, scratch)
    });
    let (found, expected) = (found.unwrap(), spikes(SAMPLES, events));
    for (at, (found, expected)) in found.get(panel).unwrap().iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() < 1e-7,
            "{term} at {at}: {found}, not {expected}"
        );
    }
}

#[test]
fn each_order_has_its_time_and_polarity_and_is_short_by_the_transmission_loss() {
    let (r1, r2) = (0.5, -0.4);
    let loss = 1.0 - r1 * r1;
    let primaries = spikes(SAMPLES, &[(100, r1), (230, loss * r2)]);
    let data = Panels::new(&primaries[..]);
    let first_order = -loss * r2 * r2 * r1;
    assert_events(
        plan(0.096),
        Term::B3,
        data,
        Panel::Pp,
        &[(360, loss * first_order)],
    );
    // The even orders come with the opposite sign: they take back what b3 predicts twice.
    let second_order = loss * r2 * r2 * r2 * r1 * r1;
    assert_events(
        plan(0.096),
        Term::B5,
        data,
        Panel::Pp,
        &[(490, -loss * loss * second_order)],
    );
}

#[test]
fn a_lag_of_exactly_epsilon_is_not_deeper_however_the_seconds_round() {
    for gap in 0..200 {
        let epsilon_s = (f64::from(gap) * 0.004) as f32;
        let (start, gap) = (200, gap as usize);
        for order in [Order::Stretch, Order::Restricted] {
            let plan = plan(epsilon_s).with_order(order).unwrap();
            let tie = spikes(SAMPLES, &[(start, 0.5), (start + gap, 0.5)]);
            assert_events(plan, Term::B3, Panels::new(&tie), Panel::Pp, &[]);
            let past = spikes(SAMPLES, &[(start, 0.5), (start + gap + 1, 0.5)]);
            let multiple = [(start + 2 * gap + 2, -0.125)];
            assert_events(plan, Term::B3, Panels::new(&past), Panel::Pp, &multiple);
        }
    }
}

#[test]
fn a_conversion_at_one_reflector_is_not_below_its_own_pp() {
    // Reflectors at 150 and 300 samples of P time; the first converts, and arrives 4/3 as late.
    let pp = spikes(SAMPLES, &[(150, 0.5), (300, 0.25)]);
    let sp = spikes(SAMPLES, &[(200, 0.2)]);
    let data = Panels::new(&pp[..])
        .with(Panel::Sp, &sp)
        .with(Panel::Ps, &sp);
    assert_events(
        plan(0.096),
        Term::B3,
        data,
        Panel::Pp,
        &[(450, -0.5 * 0.25 * 0.25)],
    );
    assert_events(plan(0.096), Term::B3, data, Panel::Sp, &[]);
}

#[test]
fn the_time_origin_moves_the_prediction_with_the_data() {
    let (pp, sp) = ([(150, 0.5), (240, 0.25)], [(200, 0.2), (320, 0.1)]);
    for cut in [0, 140] {
        let shifted = |events: &[(usize, f32)]| -> Vec<_> {
            events
                .iter()
                .map(|&(at, height)| (at - cut, height))
                .collect()
        };
        let (pp, sp) = (
            spikes(SAMPLES, &shifted(&pp)),
            spikes(SAMPLES, &shifted(&sp)),
        );
        let data = Panels::new(&pp[..])
            .with(Panel::Sp, &sp)
            .with(Panel::Ps, &sp);
        let plan = plan(0.008).with_delay(cut as f32 * DT_S).unwrap();
        let multiples = [(410, -0.1 * 0.5 * 0.25), (440, -0.1 * 0.2 * 0.1)];
        assert_events(plan, Term::B3, data, Panel::Sp, &shifted(&multiples));
    }
}

#[test]
fn only_a_reflector_whose_multiple_is_recorded_is_a_generator() {
    // The multiple between the two strong events would come at sample 800.
    let trace = spikes(SAMPLES, &[(100, 0.9), (400, 0.1), (450, 0.8)]);
    let plan = plan(0.096);
    let energy = run(SAMPLES, plan.scratch_len(), |out, scratch| {
        plan.generators(vertical(), &Panels::new(&trace), out, scratch)
    });
    let energy = energy.unwrap().get(Panel::Pp).unwrap().clone();
    assert!((energy[400] / (0.1_f32 * 0.8 * 0.8).powi(2) - 1.0).abs() < 1e-5);
    assert_eq!(energy.iter().filter(|&&value| value != 0.0).count(), 1);
}
