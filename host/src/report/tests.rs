use interbed_kernel::Panels;

use super::*;
use crate::demultiple::Separated;
use crate::qc::WindowLevel;
use crate::{Component, Gather, TauP, Traces};

const MARKUP: &str = "</title></td><script>alert(\"1\")</script> & <img src='x'>";

/// One shot's part, for traces that hold `values`, one trace of `samples` after another.
fn drawn(samples: usize, values: Vec<f32>, text: &str) -> String {
    let traces = Traces::new(0.004, samples, values).unwrap();
    let positions: Vec<f64> = (0..traces.count())
        .map(|index| index as f64 * 1e-5)
        .collect();
    let gather = Gather::new(positions.clone(), traces.clone()).unwrap();
    let panel = TauP::new(positions, traces).unwrap();
    let outcome = Outcome {
        components: vec![Separated {
            component: Component::Vz,
            predicted: gather.clone(),
            predicted_internal: None,
            predicted_surface: None,
            demultipled: gather.clone(),
        }],
        panels: Panels::new(panel.clone()),
        predicted_panels: Panels::new(panel.clone()),
        generators: panel,
        qc: ShotQc::default(),
        parameters: vec![("wavelet", text.to_owned())],
        picks: None,
        fitted_earth: None,
    };
    shot(text, &Shot::vertical(gather).unwrap(), &outcome)
}

fn line(count: i64) -> Vec<ShotQc> {
    let mut random = fastrand::Rng::with_seed(5);
    let shot = |shot: i64| {
        let swell = (shot as f64 / count as f64 * 9.0).sin();
        let window = |index: i32| WindowLevel {
            start_s: 0.2 * f64::from(index),
            end_s: 0.2 * f64::from(index + 1),
            level_db: Some(3.0 * f64::from(index) - 45.0 + 6.0 * swell),
        };
        match shot % 40 {
            7 => ShotQc {
                shot,
                error: Some(format!("shot {shot}: trace 3 is NaN")),
                ..ShotQc::default()
            },
            _ => ShotQc {
                shot,
                multiple_level_db: Some(-20.0 + 4.0 * swell + random.f64()),
                evidence_chance: Some(random.f64().powi(9)),
                strongest_generator_s: Some(0.4 + 0.05 * swell),
                strongest_multiple_s: Some(1.2 - 0.05 * swell),
                level_by_window: (0..13).map(window).collect(),
                warnings: vec!["vx does not reverse polarity".to_owned()],
                ..ShotQc::default()
            },
        }
    };
    (1..=count).map(shot).collect()
}

#[test]
fn names_and_messages_stay_text() {
    let qc = ShotQc {
        error: Some(MARKUP.to_owned()),
        warnings: vec![MARKUP.to_owned()],
        ..ShotQc::default()
    };
    let drawn = drawn(2, vec![1.0; 8], MARKUP);
    for shots in [vec![qc.clone()], vec![qc.clone(), qc]] {
        let page = page(MARKUP, &[MARKUP.into()], &shots, Some(&drawn));
        assert!(!page.contains("<script") && !page.contains("<img"));
        // The title twice, the error, both warnings, the heading and the parameter.
        assert_eq!(page.matches(&escape(MARKUP)).count(), 7);
    }
}

#[test]
fn the_page_fetches_nothing() {
    let page = page("line", &[], &line(3), Some(&drawn(2, vec![1.0; 8], "")));
    assert_eq!(
        page.matches("href=").count(),
        page.matches("href=\"data:").count()
    );
    assert!(
        ["src=", "url(", "@import"]
            .iter()
            .all(|fetch| !page.contains(fetch))
    );
}

#[test]
fn silent_tiny_and_extreme_shots_are_drawn_without_broken_numbers() {
    for (samples, values) in [
        (1, vec![0.0]),
        (50, vec![0.0; 150]),
        (900, vec![f32::MAX; 1800]),
        (3, vec![1e-44; 9]),
    ] {
        let drawn = drawn(samples, values, "");
        let markup: String = drawn
            .split('"')
            .filter(|part| !part.starts_with("data:"))
            .collect();
        assert!(
            !markup.contains("NaN") && !markup.contains("inf"),
            "{samples}"
        );
        assert_eq!(drawn.matches("<image").count(), 7);
    }
}

#[test]
fn a_survey_page_names_its_failed_shots_and_each_warning_once() {
    let page = page("line", &[], &line(50), None);
    assert!(page.contains("<td>47</td><td>shot 47: trace 3 is NaN</td>"));
    assert!(page.contains("<td>1–6, 8–46, 48–50</td><td>vx does not reverse polarity</td>"));
}

#[test]
fn the_page_of_a_large_survey_stays_small() {
    let page = page("line", &[], &line(50_000), None);
    assert!(page.len() < 1_000_000, "{} bytes", page.len());
    assert!(page.contains("and 1050 more"));
}
