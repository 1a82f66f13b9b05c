use std::f64::consts::PI;

use super::*;
use crate::model::{EventTable, Events, Modeller};
use crate::{Earth, Layer, Wavelet};

/// Zero-offset time (s), velocity (m/s) and amplitude. Velocity falls as well as rises, and the
/// last event is 46 dB below the first.
const EVENTS: [(f64, f64, f64); 5] = [
    (0.4, 2010.0, 1.0),
    (0.8, 2850.0, -0.5),
    (0.95, 2395.0, 0.2),
    (1.2, 3085.0, -0.05),
    (1.9, 2610.0, 0.005),
];

fn medium() -> Medium {
    Medium::elastic(2000.0, 1200.0).unwrap()
}

/// 20 Hz Ricker wavelets at the times that `arrival(position, t₀, v)` gives.
fn record(
    positions: &[f64],
    dt_s: f64,
    arrival: impl Fn(f64, f64, f64) -> f64,
    mut finish: impl FnMut(f64, f64) -> f64,
) -> Traces {
    const DELAY_S: f64 = 0.1;
    let samples = (2.4 / dt_s) as usize;
    let mut values = Vec::new();
    for &position in positions {
        for sample in 0..samples {
            let event = |&(time_s, velocity, amplitude)| {
                let lag_s = DELAY_S + sample as f64 * dt_s - arrival(position, time_s, velocity);
                let phase = (PI * 20.0 * lag_s).powi(2);
                amplitude * (1.0 - 2.0 * phase) * (-phase).exp()
            };
            values.push(finish(position, EVENTS.iter().map(event).sum()) as f32);
        }
    }
    Traces::new(dt_s, samples, values)
        .unwrap()
        .with_delay(DELAY_S)
}

fn gather(dt_s: f64, finish: impl FnMut(f64, f64) -> f64) -> Gather {
    let mut offsets_m: Vec<f64> = (-60..=60)
        .map(|index| f64::from(index) * 25.0 + 3.0)
        .collect();
    fastrand::Rng::with_seed(1).shuffle(&mut offsets_m);
    let traces = record(&offsets_m, dt_s, |x, t0, v| t0.hypot(x / v), finish);
    Gather::new(offsets_m, traces).unwrap()
}

/// Each event is picked once, its velocity within 2% and its time within 0.5%: at a key of 1 s
/// that is a quarter of the usual ε.
#[track_caller]
fn assert_finds(picks: &Picks, events: &[(f64, f64, f64)]) {
    assert_eq!(picks.iter().count(), events.len(), "{picks:?}");
    for (pick, (time_s, velocity, _)) in picks.iter().zip(events) {
        assert!((pick.time_s / time_s - 1.0).abs() <= 0.005, "{pick:?}");
        assert!((pick.velocity / velocity - 1.0).abs() <= 0.02, "{pick:?}");
    }
}

#[test]
fn hyperbolas_are_picked_at_any_scale_and_sampling() {
    for (dt_s, scale) in [(0.004, 1e-12), (0.001, 1e18)] {
        let gather = gather(dt_s, |_, value| scale * value);
        assert_finds(
            &Picks::from_gathers(&Panels::new(&gather), &medium()).unwrap(),
            &EVENTS,
        );
    }
}

#[test]
fn converted_waves_are_picked_though_they_are_odd_and_grow_with_offset() {
    let gather = gather(0.004, |offset_m, value| offset_m * value);
    let gathers = Panels::from_fn(|panel| (panel == Panel::Sp).then_some(&gather));
    assert_finds(&Picks::from_gathers(&gathers, &medium()).unwrap(), &EVENTS);
}

#[test]
fn noise_hides_the_weakest_event_and_is_not_picked_itself() {
    let mut random = fastrand::Rng::with_seed(2);
    let gather = gather(0.004, |_, value| value + 0.1 * (random.f64() - 0.5));
    let picks = Picks::from_gathers(&Panels::new(&gather), &medium()).unwrap();
    assert_finds(&picks, &EVENTS[..4]);
}

fn panel(slownesses: Vec<f64>) -> TauP {
    let ellipse = |p: f64, t0: f64, v: f64| t0 * (1.0 - (p * v).powi(2)).sqrt();
    let traces = record(&slownesses, 0.004, ellipse, |_, value| value);
    TauP::new(slownesses, traces).unwrap()
}

#[test]
fn ellipses_are_picked_in_tau_p() {
    let panel = panel((0..60).map(|index| f64::from(index) * 4e-6).collect());
    assert_finds(
        &Picks::from_panels(&Panels::new(&panel), &medium()).unwrap(),
        &EVENTS,
    );
}

#[test]
fn one_slowness_cannot_give_velocities() {
    let panel = panel(vec![1e-4, -1e-4, 1e-4]);
    let error = Picks::from_panels(&Panels::new(&panel), &medium()).unwrap_err();
    assert!(
        error.to_string().contains("different slownesses, not 1"),
        "{error}"
    );
}

#[test]
fn silence_has_no_picks() {
    let gather = gather(0.004, |_, _| 0.0);
    let picks = Picks::from_gathers(&Panels::new(&gather), &medium()).unwrap();
    assert_eq!(picks, Picks::default());
}

#[test]
fn picks_on_modelled_panels_have_the_velocities_of_their_rays() {
    let earth = Earth::new(vec![
        Layer::new(300.0, 1800.0, 900.0, 1900.0),
        Layer::new(500.0, 2900.0, 1600.0, 2300.0),
        Layer::new(600.0, 2300.0, 1150.0, 2000.0),
        Layer::new(f64::INFINITY, 3800.0, 2100.0, 2500.0),
    ])
    .unwrap();
    let wavelet = Wavelet::ricker(30.0).unwrap();
    let slownesses: Vec<f64> = (0..40).map(|index| f64::from(index) * 6e-6).collect();
    let modeller = Modeller::new(&earth, &wavelet, 0.002, 1100).unwrap();
    let panels = modeller.plane_waves(&slownesses, Events::All).unwrap();
    let medium = Medium::elastic(1800.0, 900.0).unwrap();
    let picks = Picks::from_panels(&panels.map(|panel| panel), &medium).unwrap();

    let table = EventTable::new(&earth, 0, 2.2).unwrap();
    let p_waves = ["Pr1", "Pr21", "Pr22", "Pr31"].map(|label| (Panel::Pp, label));
    let s_waves = ["Pr1", "Pr21", "Pr22", "Pr23", "Pr31"].map(|label| (Panel::Sp, label));
    for (panel, label) in p_waves.into_iter().chain(s_waves) {
        let event = table.find(label, panel.receiver()).unwrap();
        let time_s = event.time_s(0.0);
        let velocity = 300.0 / (event.time_s(300.0).powi(2) - time_s * time_s).sqrt();
        let is_it = |pick: &&Pick| pick.panel == panel && (pick.time_s - time_s).abs() < 0.01;
        let found = picks.iter().find(is_it).map_or(0.0, |pick| pick.velocity);
        // No ellipse fits layers exactly: the best over 0.2 s/km is a little faster than the ray.
        assert!(
            (found / velocity - 1.0).abs() < 0.04,
            "{panel:?} {label}: {velocity} {picks:?}"
        );
    }
}
