use interbed::kernel::{Mode, Panel};
use interbed::model::{EventTable, Events, Modeller, flat_band};
use interbed::{Earth, Wavelet, attenuation_db};

use crate::{HALF_SPACE, earth, match_db, ricker};

fn trace(modeller: &Modeller, slowness: f64, panel: Panel, events: Events) -> Vec<f32> {
    let panels = modeller.plane_waves(&[slowness], events).unwrap();
    panels.get(panel).unwrap().traces().values().to_vec()
}

fn random_earth(layers: usize) -> Earth {
    let mut random = fastrand::Rng::with_seed(7);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let mut layer = |_| {
        [
            between(5.0, 60.0),
            between(2000.0, 3500.0),
            between(900.0, 1500.0),
            between(1800.0, 2600.0),
        ]
    };
    let mut rows: Vec<_> = (0..layers).map(&mut layer).collect();
    (rows[0][0], rows[layers - 1][0]) = (150.0, HALF_SPACE);
    earth(&rows)
}

#[test]
fn a_layer_that_rings_far_past_the_record_does_not_wrap_around() {
    let earth = earth(&[
        [200.0, 2000.0, 0.0, 39_000.0],
        [103.0, 2000.0, 0.0, 1000.0],
        [HALF_SPACE, 2000.0, 0.0, 39_000.0],
    ]);
    let wavelet = Wavelet::ricker(25.0).unwrap();
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 128).unwrap();
    let r = 0.95_f64;
    let bounce = |time_s: f64, n: i32| {
        (1.0 - r * r) * r.powi(2 * n - 1) * ricker(25.0, time_s - 0.2 - 0.103 * f64::from(n))
    };
    let all =
        |time_s| -r * ricker(25.0, time_s - 0.2) + (1..9).map(|n| bounce(time_s, n)).sum::<f64>();
    assert!(match_db(&trace(&modeller, 0.0, Panel::Pp, Events::All), 0.004, all) > 100.0);
    assert!(
        match_db(
            &trace(&modeller, 0.0, Panel::Pp, Events::Order(2)),
            0.004,
            |t| bounce(t, 3)
        ) > 100.0
    );
}

#[test]
fn a_flat_band_gives_samples_that_sum_to_the_coefficient() {
    let (earth, spike) = (Earth::three_layer(), flat_band(80.0, 100.0, 0.004).unwrap());
    let pp = trace(
        &Modeller::new(&earth, &spike, 0.004, 150).unwrap(),
        0.0,
        Panel::Pp,
        Events::All,
    );
    let coefficient = (3500.0 * 2250.0 - 3e6) / (3500.0 * 2250.0 + 3e6);
    assert!((pp.iter().sum::<f32>() - coefficient).abs() < 1e-4);
    assert!((pp[100] - coefficient * 90.0 / 125.0).abs() < 1e-5);
}

#[test]
fn a_total_reflection_keeps_the_energy_of_the_pulse() {
    let earth = earth(&[
        [600.0, 1500.0, 0.0, 1000.0],
        [HALF_SPACE, 3000.0, 0.0, 2000.0],
    ]);
    let wavelet = Wavelet::ricker(20.0).unwrap();
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 300).unwrap();
    let pulse: f64 = (-50..50)
        .map(|sample| ricker(20.0, 0.004 * f64::from(sample)).powi(2))
        .sum();
    for slowness in [1.0 / 3000.0, 5e-4] {
        let energy: f32 = trace(&modeller, slowness, Panel::Pp, Events::All)
            .iter()
            .map(|v| v * v)
            .sum();
        assert!((f64::from(energy) / pulse - 1.0).abs() < 1e-4, "{slowness}");
    }
}

#[test]
fn the_orders_sum_to_the_whole_and_ps_equals_sp() {
    let (earth, wavelet) = (random_earth(12), Wavelet::ricker(20.0).unwrap());
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 250).unwrap();
    let all = trace(&modeller, 2e-4, Panel::Sp, Events::All);
    let orders: Vec<_> = (0..16)
        .map(|order| trace(&modeller, 2e-4, Panel::Sp, Events::Order(order)))
        .collect();
    let sum: Vec<f32> = (0..250)
        .map(|sample| orders.iter().map(|order| order[sample]).sum())
        .collect();
    assert!(attenuation_db(&all, &sum) > 100.0);
    assert!(attenuation_db(&all, &trace(&modeller, 2e-4, Panel::Ps, Events::All)) > 120.0);
    let every_delay = modeller.without_short_delays(1.0).unwrap();
    assert!(attenuation_db(&all, &trace(&every_delay, 2e-4, Panel::Sp, Events::All)) > 120.0);
}

#[test]
fn short_delays_are_left_out_as_a_sum_over_triples_of_reflectors_has_it() {
    let (earth, wavelet) = (random_earth(14), Wavelet::ricker(20.0).unwrap());
    let (mut depth_m, mut time_s, mut through) = (0.0, 0.0, 1.0);
    let interface = |pair: &[interbed::Layer]| {
        let [upper, lower] = [pair[0], pair[1]].map(|layer| layer.vp * layer.rho);
        let r = (lower - upper) / (lower + upper);
        let primary = through * r;
        (depth_m, time_s) = (
            depth_m + pair[0].thickness_m,
            time_s + 2.0 * pair[0].thickness_m / pair[0].vp,
        );
        through *= 1.0 - r * r;
        ([depth_m, time_s], primary, -r / through)
    };
    let interfaces: Vec<_> = earth.layers().windows(2).map(interface).collect();
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 250).unwrap();
    let cuts = [
        (modeller.without_short_delays(90.0), 90.0),
        (modeller.without_delays_up_to(0.05), 0.05),
    ];
    for (key, (modeller, epsilon)) in cuts.into_iter().enumerate() {
        let expected = |t: f64| {
            let mut sum = 0.0;
            for (top, _, turn) in &interfaces {
                let deeper = || {
                    interfaces
                        .iter()
                        .filter(|(at, ..)| at[key] - top[key] > epsilon)
                };
                for ((a, first, _), (b, second, _)) in
                    deeper().flat_map(|a| deeper().map(move |b| (a, b)))
                {
                    sum += first * turn * second * ricker(20.0, t - (a[1] - top[1] + b[1]));
                }
            }
            sum
        };
        assert!(
            match_db(
                &trace(&modeller.unwrap(), 0.0, Panel::Pp, Events::Order(1)),
                0.004,
                expected
            ) > 100.0
        );
    }
}

#[test]
fn sh_waves_reflect_by_their_shear_impedance_and_return_whole_from_the_surface() {
    let earth = earth(&[
        [240.0, 2000.0, 1200.0, 1500.0],
        [HALF_SPACE, 3500.0, 2000.0, 2250.0],
    ]);
    let wavelet = Wavelet::ricker(20.0).unwrap();
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 250)
        .unwrap()
        .with_free_surface(true);
    let q = |vs: f64| (vs.powi(-2) - 3e-4 * 3e-4_f64).sqrt();
    let (upper, lower) = (1500.0 * 1.44e6 * q(1200.0), 2250.0 * 4e6 * q(2000.0));
    let (r, period_s) = ((upper - lower) / (upper + lower), 480.0 * q(1200.0));
    let expected = |t: f64| {
        (1..5)
            .map(|n| r.powi(n) * ricker(20.0, t - f64::from(n) * period_s))
            .sum()
    };
    let panel = modeller.sh_plane_waves(&[3e-4], Events::All).unwrap();
    assert!(match_db(panel.traces().values(), 0.004, expected) > 100.0);
}

#[test]
fn the_event_table_has_the_published_labels_and_paths() {
    let table = EventTable::new(&Earth::three_layer(), 3, 2.56).unwrap();
    assert!(table.is_complete());
    // Label, one of its paths, and the P and S legs in the second layer.
    for (label, path, p_legs, s_legs) in [
        ("Pr1", "PP", 0, 0),
        ("Pr1", "PS", 0, 0),
        ("Pr22", "PSPP", 1, 1),
        ("Pr23", "PSSS", 0, 2),
        ("IM12", "PPPPSP", 3, 1),
        ("IM15", "PSSSSS", 0, 4),
        ("IM25", "PPPSSSSP", 2, 4),
        ("IM32", "PPPPPPPPSP", 7, 1),
    ] {
        let (mode, last_leg_s) = if path.ends_with('P') {
            (Mode::P, 0.2)
        } else {
            (Mode::S, 1.0 / 3.0)
        };
        let event = table.find(label, mode).unwrap();
        assert!(event.paths().iter().any(|found| found == path), "{label}");
        let expected_s = 0.2 + 0.2 * f64::from(p_legs) + 0.35 * f64::from(s_legs) + last_leg_s;
        assert!((event.time_s(0.0) - expected_s).abs() < 1e-12, "{label}");
    }
    let first = table.find("Pr1", Mode::P).unwrap();
    assert!((first.time_s(-600.0) - 0.5).abs() < 1e-12);
    assert_eq!(first.amplitude(3e-4), None, "past the critical angle");
    assert_eq!(
        table.find("Pr21", Mode::P).unwrap().intercept_time_s(3e-4),
        None
    );
}

#[test]
fn the_events_of_the_table_add_up_to_the_plane_wave_response() {
    let sea = earth(&[
        [300.0, 1500.0, 0.0, 1000.0],
        [310.0, 2200.0, 900.0, 2000.0],
        [420.0, 3300.0, 1900.0, 2400.0],
        [HALF_SPACE, 2600.0, 1300.0, 2100.0],
    ]);
    let wavelet = Wavelet::ricker(20.0).unwrap();
    for (earth, panel) in [(Earth::three_layer(), Panel::Sp), (sea, Panel::Pp)] {
        let table = EventTable::new(&earth, 9, 1.9).unwrap();
        assert!(table.is_complete());
        let events = table
            .events()
            .iter()
            .filter(|event| event.receiver() == panel.receiver());
        let spikes: Vec<_> = events
            .map(|e| {
                (
                    e.amplitude(1e-4).unwrap(),
                    e.intercept_time_s(1e-4).unwrap(),
                )
            })
            .collect();
        let expected = |t: f64| {
            spikes
                .iter()
                .map(|(size, tau)| size * ricker(20.0, t - tau))
                .sum()
        };
        let modelled = trace(
            &Modeller::new(&earth, &wavelet, 0.004, 410).unwrap(),
            1e-4,
            panel,
            Events::All,
        );
        assert!(match_db(&modelled, 0.004, expected) > 100.0);
    }
}

#[test]
fn the_event_table_of_many_layers_is_bounded_and_its_labels_are_unique() {
    let table = EventTable::new(&random_earth(2000), 3, 4.0).unwrap();
    assert!(!table.is_complete());
    assert!(
        (50..=EventTable::MAX_EVENTS).contains(&table.events().len()),
        "{}",
        table.events().len()
    );
    let names: std::collections::HashSet<_> = table
        .events()
        .iter()
        .map(|e| (e.label(), e.receiver()))
        .collect();
    assert_eq!(names.len(), table.events().len());
}
