//! The seeded cases, the faults that they apply, and the figure that they are judged by.

use std::f64::consts::TAU;

use interbed::model::{Events, Modeller};
use interbed::{
    Earth, Gather, Layer, Source, Traces, Wavelet, attenuation_db, gained_attenuation_within_db,
};
use interbed_tests::case::{Case, EarthKind};
use interbed_tests::faults;

use crate::{HALF_SPACE, match_db, ricker};

/// `count` equal traces, 10 m apart, from 0.2 to 1 s.
fn gather(count: u32, signal: impl Fn(f64) -> f64) -> Gather {
    let trace: Vec<_> = (50..250)
        .map(|sample| signal(0.004 * f64::from(sample)) as f32)
        .collect();
    let traces = Traces::from_rows(0.004, &vec![trace; count as usize]).unwrap();
    Gather::new(
        (0..count).map(|n| 10.0 * f64::from(n)).collect(),
        traces.with_delay(0.2),
    )
    .unwrap()
}

fn pulse(time_s: f64) -> f64 {
    ricker(20.0, time_s - 0.5)
}

fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<_> = values.map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[test]
fn faults_of_the_wavelet_and_of_gain_follow_their_formulas() {
    let burst = |time_s: f64| (-((time_s - 0.6) / 0.08).powi(2)).exp();
    let (clean, sine) = (
        gather(1, pulse),
        gather(1, |t| burst(t) * (TAU * 30.0 * t).sin()),
    );
    for (name, found, expected) in [
        (
            "delay",
            faults::delay(&clean, 0.0131),
            gather(1, |t| pulse(t - 0.0131)),
        ),
        (
            "bubble",
            faults::bubble(&clean),
            gather(1, |t| {
                pulse(t) + 0.35 * pulse(t - 0.13) + 0.12 * pulse(t - 0.26)
            }),
        ),
        (
            "rotation",
            faults::phase_rotation(&sine, 90.0),
            gather(1, |t| burst(t) * (TAU * 30.0 * t).cos()),
        ),
        (
            "gain",
            faults::time_gain(&clean, 2.0),
            gather(1, |t| t * t * pulse(t)),
        ),
        (
            "no loss",
            faults::absorption(&clean, f64::INFINITY),
            clean.clone(),
        ),
    ] {
        let fit_db = attenuation_db(expected.traces().values(), found.traces().values());
        assert!(fit_db > 100.0, "{name}: {fit_db} dB");
    }
}

/// Over 1,000 traces a measured rms scatters by 2.2%; the tests allow three times that.
#[test]
fn statics_and_gains_have_their_rms_and_keep_the_pulse() {
    let clean = gather(1000, pulse);
    let shifted = faults::statics(&clean, 0.005, 1);
    let shifts_s = shifted.iter().map(|(_, trace)| {
        let power = || trace.iter().map(|&sample| f64::from(sample).powi(2));
        let moment: f64 = power()
            .zip(0..)
            .map(|(power, n)| power * 0.004 * f64::from(n))
            .sum();
        let centre_s = moment / power().sum::<f64>();
        assert!(match_db(trace, 0.004, |t| ricker(20.0, t - centre_s)) > 100.0);
        centre_s - 0.3
    });
    assert!((rms(shifts_s) / 0.005 - 1.0).abs() < 0.067);
    let scaled = faults::gains(&clean, 0.2, 1);
    let ln_gains = scaled.iter().map(|(_, trace)| f64::from(trace[75]).ln());
    assert!((rms(ln_gains) / 0.2 - 1.0).abs() < 0.067);
}

/// Noise that is white over a band has that band's autocorrelation.
#[test]
fn noise_has_its_rms_and_its_band() {
    let noise = faults::noise(&gather(1000, |_| 0.0), 3.0, 10.0..=40.0, 1);
    for lag in [0, 2, 5] {
        let products = noise.iter().map(|(_, trace)| {
            let pairs = trace.iter().zip(&trace[lag..]);
            pairs.map(|(a, b)| f64::from(a * b)).sum::<f64>() / (200 - lag) as f64
        });
        let angle = TAU * (0.004 * lag as f64).max(1e-9);
        let expected = ((40.0 * angle).sin() - (10.0 * angle).sin()) / (30.0 * angle);
        let found = products.sum::<f64>() / 9000.0;
        assert!((found - expected).abs() < 0.02, "lag {lag}: {found}");
    }
}

/// A uniform Q only rescales frequency, so absorbing a lossless record is modelling with Q, but
/// for the wavelet's own length, which it takes for travel time too.
#[test]
fn absorbing_a_record_equals_modelling_with_q() {
    let wavelet = Wavelet::ricker(20.0).unwrap();
    let record = |q: f64| {
        let layer = |thickness_m, vp: f64| Layer::new(thickness_m, vp, 0.5 * vp, vp).with_q(q, q);
        let earth = Earth::new(vec![
            layer(400.0, 2000.0),
            layer(300.0, 3000.0),
            layer(HALF_SPACE, 2200.0),
        ])
        .unwrap();
        let shot = Modeller::new(&earth, &wavelet, 0.004, 400).unwrap().shot(
            Source::Line,
            &[0.0, 400.0],
            Events::All,
        );
        shot.unwrap().vz().clone()
    };
    let absorbed = faults::absorption(&record(f64::INFINITY), 50.0);
    let fit_db = attenuation_db(record(50.0).traces().values(), absorbed.traces().values());
    // What remains is of order 1/Q, or −34 dB.
    assert!(fit_db > 30.0, "{fit_db} dB");
}

#[test]
fn gained_attenuation_weighs_energy_by_the_fourth_power_of_time() {
    let spike = |at_s: f64| move |time_s: f64| f64::from((time_s - at_s).abs() < 1e-6);
    let multiples = gather(2, |t| spike(0.4)(t) + spike(0.8)(t));
    let mut result = gather(2, spike(0.4));
    result.traces_mut().last().unwrap().fill(9.0);
    let found_db = gained_attenuation_within_db(&multiples, &multiples, &result, 5.0);
    assert!(
        (found_db - 10.0 * 17.0_f64.log10()).abs() < 1e-5,
        "{found_db}"
    );
}

#[test]
fn the_default_seeds_mix_every_fault_with_every_kind_of_earth() {
    let cases: Vec<_> = (1..=300).map(Case::draw).collect();
    for kind in EarthKind::ALL {
        let of_kind = cases.iter().filter(|case| case.kind() == kind);
        let lines: Vec<_> = of_kind.map(Case::to_string).collect();
        let words = "lossless,Q , to ,line,point,Ricker,minimum,; -,; 0:,dip,vp ,rotated,bubble,late,statics,gains,white,band";
        for word in words.split(',') {
            let count = lines.iter().filter(|line| line.contains(word)).count();
            assert!((5..=90).contains(&count), "{kind:?}, {word:?}: {count}");
        }
    }
}
