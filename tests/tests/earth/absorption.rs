//! Constant Q against closed forms, which are summed here over real frequencies.

use std::f64::consts::{PI, TAU};

use interbed::kernel::Panel;
use interbed::model::{Events, Modeller};
use interbed::{Earth, Layer, Source, Wavelet, spectrum};
use num_complex::Complex64;

use crate::{HALF_SPACE, match_db};

const RICKER_HZ: f64 = 20.0;
const I: Complex64 = Complex64::I;

type VelocityAndQ = fn(&Layer) -> (f64, f64);

/// Kjartansson's (1979) velocity in polar form.
fn velocity(at_30_hz: f64, q: f64, omega: f64) -> Complex64 {
    let gamma = (1.0 / q).atan() / PI;
    Complex64::from_polar(
        at_30_hz * (omega / (TAU * 30.0)).powf(gamma),
        0.5 * PI * gamma,
    )
}

/// How far the error of `trace` lies below the Ricker wavelet under `response(ω)`, dB.
fn fit_db(trace: &[f32], response: impl Fn(f64) -> Complex64) -> f64 {
    const STEP_HZ: f64 = 0.05;
    let term = |bin: i32| {
        let hz = STEP_HZ * f64::from(bin);
        let ricker =
            2.0 * hz * hz / (PI.sqrt() * RICKER_HZ.powi(3)) * (-(hz / RICKER_HZ).powi(2)).exp();
        (TAU * hz, 2.0 * STEP_HZ * ricker * response(TAU * hz))
    };
    let terms: Vec<_> = (1..2000).map(term).collect();
    match_db(trace, 0.004, |time_s| {
        terms
            .iter()
            .map(|(omega, size)| (size * (I * omega * time_s).exp()).re)
            .sum()
    })
}

/// A bed between two half-spaces: its reflection of sound, or of SH waves, with every echo.
fn bed(layers: &[Layer], mode: VelocityAndQ, is_sh: bool, p: f64, omega: f64) -> Complex64 {
    let [top, bed, base] = [0, 1, 2].map(|index| {
        let (layer, (at_30_hz, q)) = (layers[index], mode(&layers[index]));
        let v = velocity(at_30_hz, q, omega);
        let vertical = (v.powi(-2) - p * p).sqrt();
        let admittance = if is_sh {
            layer.rho * v * v * vertical
        } else {
            vertical / layer.rho
        };
        (admittance, -2.0 * I * omega * vertical * layer.thickness_m)
    });
    let (upper, lower) = (
        (top.0 - bed.0) / (top.0 + bed.0),
        (bed.0 - base.0) / (bed.0 + base.0),
    );
    let below = lower * bed.1.exp();
    top.1.exp() * (upper + below) / (1.0 + upper * below)
}

fn three_layers(vs_share: f64) -> Earth {
    let layer = |thickness_m, vp: f64, rho, qp, qs| {
        Layer::new(thickness_m, vp, vs_share * vp, rho).with_q(qp, qs)
    };
    Earth::new(vec![
        layer(200.0, 2000.0, 1800.0, 40.0, 25.0),
        layer(150.0, 3000.0, 2500.0, 15.0, f64::INFINITY),
        layer(HALF_SPACE, 2400.0, 2000.0, f64::INFINITY, 60.0),
    ])
    .unwrap()
}

#[test]
fn plane_waves_from_an_absorbing_bed_follow_the_closed_form() {
    let (fluids, solids) = (three_layers(0.0), three_layers(0.55));
    let wavelet = Wavelet::ricker(RICKER_HZ).unwrap();
    let modeller = |earth| Modeller::new(earth, &wavelet, 0.004, 300).unwrap();
    let panel = |earth, panel, p| {
        let panels = modeller(earth).plane_waves(&[p], Events::All).unwrap();
        panels.get(panel).unwrap().clone()
    };
    let sh = modeller(&solids)
        .sh_plane_waves(&[3e-4], Events::All)
        .unwrap();
    let [p_wave, s_wave]: [VelocityAndQ; 2] = [
        |layer| (layer.vp, layer.qp()),
        |layer| (layer.vs, layer.qs()),
    ];
    for (name, modelled, earth, mode, is_sh) in [
        (
            "fluid",
            panel(&fluids, Panel::Pp, 2e-4),
            &fluids,
            p_wave,
            false,
        ),
        ("pp", panel(&solids, Panel::Pp, 0.0), &solids, p_wave, false),
        ("ss", panel(&solids, Panel::Ss, 0.0), &solids, s_wave, true),
        ("sh", sh, &solids, s_wave, true),
    ] {
        let (p, trace) = modelled.iter().next().unwrap();
        let fit_db = fit_db(trace, |omega| bed(earth.layers(), mode, is_sh, p, omega));
        assert!(fit_db > 100.0, "{name}: {fit_db} dB");
    }
}

/// Over a contrast in density alone, the reflection is the direct wave of a mirror source.
#[test]
fn a_point_source_in_an_absorbing_fluid_gives_damped_spherical_waves() {
    let layer = |thickness_m, rho| Layer::new(thickness_m, 1500.0, 0.0, rho).with_q(20.0, 20.0);
    let earth = Earth::new(vec![layer(150.0, 1000.0), layer(HALF_SPACE, 3000.0)]).unwrap();
    let wavelet = Wavelet::ricker(RICKER_HZ).unwrap();
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 200)
        .unwrap()
        .with_direct_wave(true);
    let shot = modeller.with_depths(0.0, 40.0).unwrap().shot(
        Source::Point,
        &[0.0, 250.0, 700.0],
        Events::All,
    );
    for (offset_m, trace) in shot.unwrap().pressure().unwrap().iter() {
        let fit_db = fit_db(trace, |omega| {
            let wave = |height_m: f64| {
                let range_m = offset_m.hypot(height_m);
                let delay = (-I * omega * range_m / velocity(1500.0, 20.0, omega)).exp();
                1000.0 * I * omega * delay / (4.0 * PI * range_m)
            };
            wave(40.0) + 0.5 * wave(260.0)
        });
        assert!(fit_db > 70.0, "{offset_m} m: {fit_db} dB");
    }
}

#[test]
fn the_reflector_spectrum_absorbs_too() {
    let (earth, wavelet) = (three_layers(0.0), Wavelet::ricker(RICKER_HZ).unwrap());
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 300).unwrap();
    let primaries = spectrum::reflector(&modeller, 0.0, Events::Primaries).unwrap();
    let fit_db = fit_db(primaries.traces().trace(0), |omega| {
        let (top, bed) = (velocity(2000.0, 40.0, omega), velocity(3000.0, 15.0, omega));
        (2500.0 * bed - 1800.0 * top) / (2500.0 * bed + 1800.0 * top)
            * (-I * omega * 400.0 / top).exp()
    });
    assert!(fit_db > 100.0, "{fit_db} dB");
}
