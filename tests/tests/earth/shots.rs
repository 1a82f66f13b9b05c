use std::f64::consts::PI;

use interbed::kernel::Panel;
use interbed::model::{Events, Modeller, Radiation};
use interbed::{Earth, Gather, Source, Wavelet, attenuation_db, files};
use interbed_tests::third_party;

use crate::{HALF_SPACE, earth, match_db, ricker, ricker_rate};

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn the_three_layer_shot_matches_finite_differences_with_no_scale_factor() {
    let read = |name: &str| {
        files::read_gather(&third_party(&format!("three_layer/{name}.sgy")))
            .unwrap()
            .0
    };
    let (earth, wavelet) = (Earth::three_layer(), Wavelet::ricker(15.0).unwrap());
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 640).unwrap();
    let shot = modeller
        .shot(Source::Line, read("vz").offsets_m(), Events::All)
        .unwrap();
    for (component, gather) in shot.iter() {
        let fit_db = attenuation_db(
            read(component.name()).traces().values(),
            gather.traces().values(),
        );
        assert!(fit_db > 28.0, "{component:?}: {fit_db} dB");
    }
}

/// Samples 20, 40, … 180 at offsets of 100, 500 and 900 m, in µm/s, from `compute_spectra` of
/// pyprop8 1.1.5 (Valentine and Sambridge) with 600 Gauss-Legendre wavenumbers up to 0.22 rad/m.
#[rustfmt::skip]
const PYPROP8_VZ_VX: [[f32; 27]; 2] = [
    [
        -6.429535, -1.693513, -1.825867, -0.393336, -0.696368, -0.231509, 0.243143, 0.009898, 0.032237,
        0.393588, 0.511694, -2.74129, -0.196303, -0.612615, -0.37311, -0.239626, 0.054847, 0.022268,
        0.0, 0.116112, 0.434937, -1.574991, -2.314682, -0.344731, -0.946666, -0.014635, -0.051705,
    ],
    [
        5.375964, 4.667857, 1.201969, 0.025701, -0.130184, -0.184411, -0.09002, -0.012277, -0.06065,
        -1.635699, 2.576668, 2.14725, 0.421676, -0.614765, -0.354288, -0.025208, -0.105471, -0.061362,
        0.0, -0.235888, -2.453024, 3.468698, 1.671754, 0.015808, -1.338123, -0.536611, -0.295858,
    ],
];

#[test]
fn a_buried_explosion_under_a_free_surface_matches_pyprop8() {
    let earth = earth(&[
        [200.0, 2000.0, 1200.0, 1500.0],
        [350.0, 3500.0, 2000.0, 2250.0],
        [HALF_SPACE, 2500.0, 1300.0, 1600.0],
    ]);
    let wavelet = Wavelet::ricker(6.0).unwrap();
    let modeller = Modeller::new(&earth, &wavelet, 0.008, 200)
        .unwrap()
        .with_free_surface(true)
        .with_direct_wave(true);
    let shot = modeller
        .with_depths(80.0, 0.0)
        .unwrap()
        .shot(Source::Point, &[100.0, 500.0, 900.0], Events::All)
        .unwrap();
    for ((_, gather), expected) in shot.iter().zip(&PYPROP8_VZ_VX) {
        let samples = gather
            .traces()
            .iter()
            .flat_map(|trace| trace.iter().step_by(20).skip(1));
        let fit_db = attenuation_db(
            expected,
            &samples.map(|sample| sample * 1e6).collect::<Vec<_>>(),
        );
        assert!(fit_db > 80.0, "{fit_db} dB");
    }
}

/// Over a contrast in density alone, every event is the direct wave of a mirror source.
#[test]
fn marine_pressure_is_the_sum_of_its_mirror_sources() {
    let earth = earth(&[
        [150.0, 1500.0, 0.0, 1000.0],
        [HALF_SPACE, 1500.0, 0.0, 3000.0],
    ]);
    let (wavelet, offsets_m) = (Wavelet::ricker(15.0).unwrap(), [-333.0, 180.0, 700.0]);
    let sea = Modeller::new(&earth, &wavelet, 0.004, 250)
        .unwrap()
        .with_free_surface(true)
        .with_direct_wave(true);
    for (source_m, receiver_m) in [(6.0, 20.0), (20.0, 6.0), (10.0, 10.0), (6.0, 150.0)] {
        let events = [Events::All, Events::Primaries, Events::Multiples];
        let shots = sea
            .with_depths(source_m, receiver_m)
            .unwrap()
            .shots(Source::Point, &offsets_m, events)
            .unwrap();
        for (shot, bounces) in shots.iter().zip([0..9, 1..2, 2..9]) {
            for (offset_m, trace) in shot.pressure().unwrap().iter() {
                let expected = |time_s: f64| {
                    let wave = |height_m: f64| {
                        let range_m = offset_m.hypot(height_m);
                        1000.0 * ricker_rate(15.0, time_s - range_m / 1500.0) / (4.0 * PI * range_m)
                    };
                    let with_ghosts = |n: i32| {
                        let pair = |path_m: f64| wave(path_m + source_m) - wave(path_m - source_m);
                        let down_m = 300.0 * f64::from(n);
                        let up_going = if n == 0 {
                            0.0
                        } else {
                            pair(down_m - receiver_m)
                        };
                        (-0.5_f64).powi(n) * (up_going - pair(down_m + receiver_m))
                    };
                    bounces.clone().map(with_ghosts).sum()
                };
                let fit_db = match_db(trace, 0.004, expected);
                assert!(
                    fit_db > 70.0,
                    "{source_m} {receiver_m} {bounces:?} {offset_m}: {fit_db} dB"
                );
            }
        }
    }
}

/// U(p, τ) of a line source's gather, at a slowness that moves each trace by whole samples.
fn slant_stack(gather: &Gather, slowness: f64, spacing_m: f64) -> Vec<f64> {
    let at = |tau: usize| {
        let sample = |(x, trace): (f64, &[f32])| {
            let index = tau.checked_add_signed((slowness * x / 0.004).round() as isize)?;
            trace.get(index).map(|&value| spacing_m * f64::from(value))
        };
        gather.iter().filter_map(sample).sum()
    };
    (0..200).map(at).collect()
}

#[test]
fn the_split_of_a_shot_is_half_of_the_plane_wave_response() {
    let earth = earth(&[
        [200.0, 2000.0, 1200.0, 1500.0],
        [150.0, 2600.0, 1500.0, 2250.0],
        [HALF_SPACE, 2200.0, 1100.0, 1600.0],
    ]);
    let wavelet = Wavelet::ricker(8.0).unwrap();
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 460).unwrap();
    let offsets_m: Vec<_> = (-225..=225).map(|index| 20.0 * f64::from(index)).collect();
    let p = 2e-4_f64;
    let [qp, qs] = [2000.0_f64, 1200.0].map(|velocity| (velocity.powi(-2) - p * p).sqrt());
    let panels = modeller.plane_waves(&[p], Events::All).unwrap();
    let sources = [
        (Radiation::P, [Panel::Pp, Panel::Sp], 0.5),
        (
            Radiation::Sv,
            [Panel::Ps, Panel::Ss],
            0.5 * (qp / qs).sqrt(),
        ),
    ];
    for (radiation, received, factor) in sources {
        let shot = modeller
            .with_radiation(radiation)
            .shot(Source::Line, &offsets_m, Events::All)
            .unwrap();
        let [vz, vx] = [shot.vz(), shot.vx()].map(|gather| slant_stack(gather, p, 20.0));
        let weights = [
            [-qp * qs, qp * p],
            [p, qp].map(|weight| weight * (qp * qs).sqrt()),
        ];
        for (panel, [of_vz, of_vx]) in received.into_iter().zip(weights) {
            let split = |(vz, vx): (&f64, &f64)| {
                ((of_vz * vz + of_vx * vx) / (p * p + qp * qs) / factor) as f32
            };
            let split: Vec<_> = vz.iter().zip(&vx).map(split).collect();
            let fit_db = attenuation_db(panels.get(panel).unwrap().traces().values(), &split);
            assert!(fit_db > 50.0, "{panel:?}: {fit_db} dB");
        }
    }
    let [vy] = modeller
        .sh_shots(Source::Line, &offsets_m, [Events::All])
        .unwrap();
    let stack: Vec<_> = slant_stack(&vy, p, 20.0)
        .iter()
        .map(|vy| (vy * 2.0 * 1200.0 * qs) as f32)
        .collect();
    assert!(
        attenuation_db(
            modeller
                .sh_plane_waves(&[p], Events::All)
                .unwrap()
                .traces()
                .values(),
            &stack
        ) > 50.0
    );
}

/// With ψ = w(t − R/β)/4πR: a torque gives vy = −∂ψ/∂r, and the SV source vx = β·∂²/∂r∂z of ∫ψ dt.
#[test]
fn point_sources_of_shear_waves_radiate_their_closed_forms() {
    let (earth, wavelet) = (
        earth(&[[HALF_SPACE, 2000.0, 1200.0, 1500.0]]),
        Wavelet::ricker(15.0).unwrap(),
    );
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 150)
        .unwrap()
        .with_direct_wave(true);
    let spherical = |pulse: &dyn Fn(f64) -> f64, r: f64, z: f64, t: f64| {
        pulse(t - r.hypot(z) / 1200.0) / (4.0 * PI * r.hypot(z))
    };
    let (rate, volume) = (
        |t| ricker(15.0, t),
        |t: f64| t * (-(PI * 15.0 * t).powi(2)).exp(),
    );
    let slope = |f: &dyn Fn(f64) -> f64, x: f64| (f(x + 0.01) - f(x - 0.01)) / 0.02;
    for (source_m, receiver_m) in [(0.0, 150.0), (150.0, 0.0)] {
        let (modeller, z) = (
            modeller.with_depths(source_m, receiver_m).unwrap(),
            receiver_m - source_m,
        );
        let [vy] = modeller
            .sh_shots(Source::Point, &[250.0], [Events::All])
            .unwrap();
        assert!(
            match_db(vy.traces().values(), 0.004, |t| -slope(
                &|r| spherical(&rate, r, z, t),
                250.0
            )) > 70.0
        );
        let shot = modeller
            .with_radiation(Radiation::Sv)
            .shot(Source::Point, &[250.0], Events::All)
            .unwrap();
        let vx = |t| 1200.0 * slope(&|r| slope(&|z| spherical(&volume, r, z, t), z), 250.0);
        assert!(match_db(shot.vx().traces().values(), 0.004, vx) > 70.0);
    }
}

#[test]
fn a_shot_is_the_same_whatever_the_record_length_and_the_other_offsets() {
    let earth = earth(&[
        [6.0, 900.0, 400.0, 1700.0],
        [120.0, 2400.0, 1300.0, 2200.0],
        [HALF_SPACE, 3500.0, 2000.0, 2400.0],
    ]);
    let wavelet = Wavelet::ricker(8.0).unwrap();
    let shoot = |samples, offsets_m: &[f64]| {
        let modeller = Modeller::new(&earth, &wavelet, 0.008, samples)
            .unwrap()
            .with_free_surface(true)
            .with_direct_wave(true);
        modeller
            .shot(Source::Point, offsets_m, Events::All)
            .unwrap()
            .vz()
            .traces()
            .trace(0)
            .to_vec()
    };
    assert!(attenuation_db(&shoot(80, &[200.0]), &shoot(170, &[200.0, -1500.0])) > 70.0);
}
