use super::*;
use crate::attenuation_db;

const PERIOD: usize = 16;

/// Ricker wavelets at these (sample, height) pairs.
fn events(events: &[(f32, f32)]) -> Vec<f32> {
    let ricker = |lag: f32| {
        let phase = (std::f32::consts::PI * lag / PERIOD as f32).powi(2);
        (1.0 - 2.0 * phase) * (-phase).exp()
    };
    (0..600)
        .map(|at| {
            events
                .iter()
                .map(|(centre, height)| height * ricker(at as f32 - centre))
                .sum()
        })
        .collect()
}

fn matched_locally(data: &[f32], prediction: &[f32]) -> Vec<f32> {
    let stations: Vec<Station> = (0..7)
        .map(|_| {
            vec![Row {
                data,
                terms: vec![prediction],
            }]
        })
        .collect();
    let plan = Plan::new(
        &Matching::default(),
        (1, Trust::Calibrated),
        PERIOD as f64,
        1.0,
    )
    .unwrap();
    plan.matched(&stations).unwrap().remove(5).remove(0)
}

#[test]
fn the_robust_gain_ignores_a_primary_on_top_of_one_multiple() {
    let prediction = events(&[(200.0, 1.0), (350.0, -0.8), (500.0, 0.6)]);
    let data = events(&[(200.0, 0.5), (350.0, -0.4), (500.0, 0.3), (351.0, 10.0)]);
    let rows = [Row {
        data: &data,
        terms: vec![&prediction],
    }];
    let gain = Filters::of_gains(&[0.0], 0, 1)
        .fit_robustly(&rows, PERIOD / 2, 1e-6)
        .gain(0);
    assert!((gain - 0.5).abs() < 0.03, "{gain}");
}

#[test]
fn the_filter_mends_errors_of_size_and_time_that_vary_down_the_trace() {
    let multiples = events(&[(150.0, 1.3), (451.0, -0.7)]);
    let prediction = events(&[(150.0, 1.0), (450.0, -1.0)]);
    assert!(attenuation_db(&multiples, &prediction) < 10.0);
    assert!(attenuation_db(&multiples, &matched_locally(&multiples, &prediction)) > 20.0);
}

#[test]
fn a_primary_that_overlaps_a_multiple_survives() {
    for (primary_at, height) in [(300.0, 3.0), (303.0, -5.0), (308.0, 2.0)] {
        let multiple = events(&[(300.0, 1.0)]);
        let data = events(&[(300.0, 1.0), (primary_at, height)]);
        let attenuation = attenuation_db(&multiple, &matched_locally(&data, &multiple));
        assert!(
            attenuation > 20.0,
            "primary at {primary_at}: {attenuation} dB"
        );
    }
}
