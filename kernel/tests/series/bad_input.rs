//! Bad input gets an error that says what is wrong, and never a panic.

use interbed_kernel::predict::{InstructionSet, Order, Predictor, Term};
use interbed_kernel::{Error, Medium, Panel, Panels, eliminate};
use proptest::prelude::*;

use crate::{DT_S, FULL_LENGTHS, noise, run, seeded, vertical};

fn refusal(plan: Predictor, data: Panels<&[f32]>, scratch_len: usize) -> String {
    let outcome = run(8, scratch_len, |out, scratch| {
        plan.b3(vertical(), &data, out, scratch)
    });
    outcome.unwrap_err().to_string()
}

#[test]
fn errors_name_the_argument_and_the_cause() {
    let plan = Predictor::new(8, DT_S, 0.0).unwrap();
    let (good, len) = (
        Panels::new(&[1.0; 8][..]),
        Predictor::min_scratch_len_for(8),
    );
    assert_eq!(
        refusal(plan, good, 3),
        format!("scratch holds 3 elements but needs {len}")
    );
    let short = good.with(Panel::Sp, &[0.0; 7]);
    assert_eq!(
        refusal(plan, short, len),
        "sp has 7 elements where 8 are expected"
    );
    let spoilt = good.with(Panel::Ss, &[0.0, 0.0, f32::NAN, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(
        refusal(plan, spoilt, len),
        "ss is NaN or infinite at index 2"
    );
    assert!(refusal(plan, Panels::new(&[1e18; 8]), len).contains("overflows"));
    let keyed = plan.with_order(Order::Cross(good)).unwrap();
    assert!(refusal(keyed, good.with(Panel::Sp, &[0.0; 8]), len).contains("keys"));
    for (samples, dt_s, epsilon_s) in [
        (0, DT_S, 0.1),
        (usize::MAX, DT_S, 0.1),
        (8, 0.0, 0.1),
        (8, DT_S, -0.1),
    ] {
        assert!(matches!(
            Predictor::new(samples, dt_s, epsilon_s),
            Err(Error::OutOfRange { .. })
        ));
        assert!(eliminate::Eliminator::new(samples, dt_s, epsilon_s).is_err());
    }
}

/// Mostly ordinary sizes, else any bits at all.
fn around(typical: f32) -> impl Strategy<Value = f32> {
    prop_oneof![
        4 => 0.0..2.0 * typical,
        1 => any::<u32>().prop_map(f32::from_bits),
        1 => any::<u32>().prop_map(|bits| f32::from_bits(bits).abs()),
    ]
}

fn assert_finite(outcome: Result<Panels<Vec<f32>>, Error>) {
    for (_, trace) in outcome.iter().flat_map(Panels::iter) {
        assert!(trace.iter().all(|value| value.is_finite()));
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_input_gives_an_error_or_a_finite_result(
        (seed, samples, choice) in (any::<u64>(), prop_oneof![49 => 1_usize..110, 1 => FULL_LENGTHS], 0_usize..48),
        (dt_s, epsilon_s, delay_s) in (around(DT_S), around(0.02), around(0.5)),
        (vp, vs, slowness) in (around(3000.0), around(500.0), around(1e-4)),
        (gain, key_gain) in (around(0.1), around(1.0)),
    ) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let sets: Vec<_> = InstructionSet::available().collect();
        let (set, delay_s) = (sets[rng.usize(..sets.len())], delay_s * rng.i8(-1..=1) as f32);
        let [data, keys] = [gain, key_gain].map(|gain| {
            let scaled = |_| Some(noise(&mut rng, samples).iter().map(|v| v * gain).collect());
            Panels::<Vec<f32>>::from_fn(scaled)
        });
        let (data, keys) = (data.map(Vec::as_slice), keys.map(Vec::as_slice));
        let order = [Order::Stretch, Order::Restricted, Order::BestFit(keys), Order::Cross(keys)][choice % 4];
        let term = [Term::B5, Term::Pip, Term::Ppi].get(choice / 4).copied().unwrap_or(Term::B3);
        let len = match term {
            Term::B3 => Predictor::min_scratch_len_for(samples),
            _ => Predictor::term_scratch_len_for(samples, term),
        };
        let prepare = || {
            let plan = Predictor::new(samples, dt_s, epsilon_s)?.with_order(order)?.with_delay(delay_s)?;
            Ok((plan.with_instructions(set), Medium::elastic(vp, vs)?.plane_wave(slowness)?))
        };
        assert_finite(run(samples, len, |out, scratch| {
            prepare().and_then(|(plan, wave)| plan.term(term, wave, &data, out, scratch))
        }));
        assert_finite(run(samples, len, |out, scratch| {
            prepare().and_then(|(plan, wave)| plan.generators(wave, &data, out, scratch))
        }));
        assert_finite(run(samples, eliminate::Eliminator::scratch_len_for(samples), |out, scratch| {
            let plan = eliminate::Eliminator::new(samples, dt_s, epsilon_s)?.with_instructions(set);
            if choice < 8 {
                let scale = plan.find_scale(&keys, &data, scratch)?;
                assert!(scale.value().is_finite() && (0.0..=1.0).contains(&scale.clarity()));
            }
            plan.predict(&keys, gain, &data, out, scratch)
        }));
    }
}
