//! Packets of thin beds, the earths drawn from them, and the pulse that they are shot with.

use std::f64::consts::TAU;

use interbed::kernel::Panel;
use interbed::model::{Bedding, Events, Modeller};
use interbed::{Earth, Layer, Source, Traces, Wavelet, attenuation_db, files, spectrum};
use interbed_fft::Real;
use interbed_tests::third_party;
use num_complex::Complex64;

use crate::HALF_SPACE;

/// The wavelet whose rate is `pulse`, by way of its spectrum.
fn integral(pulse: &Traces) -> Wavelet {
    const LENGTH: usize = 256;
    let plans = f64::plans(LENGTH);
    let mut samples: Vec<f64> = pulse.values().iter().map(|&value| value.into()).collect();
    samples.resize(LENGTH, 0.0);
    let mut spectrum = vec![Complex64::ZERO; LENGTH / 2 + 1];
    plans.forward.process(&mut samples, &mut spectrum).unwrap();
    for (bin, value) in spectrum.iter_mut().enumerate() {
        *value = match bin % (LENGTH / 2) {
            0 => Complex64::ZERO,
            _ => *value / Complex64::new(0.0, TAU * bin as f64 / pulse.dt_s()),
        };
    }
    plans.inverse.process(&mut spectrum, &mut samples).unwrap();
    let values = samples
        .iter()
        .map(|value| (value - samples[LENGTH - 1]) as f32);
    Wavelet::sampled(Traces::new(pulse.dt_s(), LENGTH, values.collect()).unwrap()).unwrap()
}

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn bedded_shots_and_their_multiples_match_another_reflectivity_program() {
    let wavelet = integral(
        &files::read_traces(&third_party("bedded/wavelet.sgy"))
            .unwrap()
            .0,
    );
    for name in ["a", "b", "c"] {
        let path = |file: &str| third_party(&format!("bedded/{name}/{file}"));
        let read = |file: &str| files::read_gather(&path(&format!("{file}.sgy"))).unwrap().0;
        let earth = files::layers::read(&path("layers.csv")).unwrap();
        let modeller = Modeller::new(&earth, &wavelet, 0.004, 640).unwrap();
        let shots = modeller
            .shots(
                Source::Point,
                read("vz").offsets_m(),
                [Events::All, Events::Multiples],
            )
            .unwrap();
        // The programs' sources differ in strength: one factor serves all four gathers.
        let dot = |a: &[f32], b: &[f32]| -> f64 {
            a.iter()
                .zip(b)
                .map(|(&a, &b)| f64::from(a) * f64::from(b))
                .sum()
        };
        let ours = shots[0].vz().traces().values();
        let scale = (dot(read("vz").traces().values(), ours) / dot(ours, ours)) as f32;
        for (prefix, shot) in ["", "multiples_"].iter().zip(&shots) {
            for (component, gather) in shot.iter() {
                let file = format!("{prefix}{}", component.name());
                let scaled: Vec<_> = gather
                    .traces()
                    .values()
                    .iter()
                    .map(|value| scale * value)
                    .collect();
                let fit_db = attenuation_db(read(&file).traces().values(), &scaled);
                println!("{name}/{file}: {fit_db:.1} dB");
                assert!(fit_db > 55.0, "{name}/{file}: {fit_db} dB");
            }
        }
    }
}

/// Coefficients 0.5 and −0.5 at 0.2 and 0.26 s in one packet, and 0.5 at 0.54 s.
fn packet_over_reflector() -> Earth {
    let layer = |thickness_m, rho| Layer::new(thickness_m, 2000.0, 0.0, rho);
    Earth::new(vec![
        layer(200.0, 1000.0),
        layer(60.0, 3000.0).with_base_opening_packet(false),
        layer(280.0, 1000.0),
        layer(HALF_SPACE, 3000.0),
    ])
    .unwrap()
}

#[test]
fn echoes_inside_a_packet_are_primary_and_echoes_between_packets_are_multiples() {
    let (earth, wavelet) = (packet_over_reflector(), Wavelet::ricker(50.0).unwrap());
    let modeller = Modeller::new(&earth, &wavelet, 0.002, 450).unwrap();
    let (inner, peg_leg) = (0.75 * 0.25 * -0.5, 2.0 * 0.75 * 0.75 * 0.5 * 0.25);
    let between = 0.75 * 0.75 * 0.25 * 0.5;
    // The leg from the packet's base to the reflector is 280 m, and from its top 340 m.
    let [kept, dropped] = [270.0, 290.0].map(|leg_m| modeller.without_short_delays(leg_m).unwrap());
    for (modeller, events, time_s, expected) in [
        (modeller, Events::Primaries, 0.32, inner),
        (modeller, Events::Primaries, 0.6, peg_leg),
        (modeller, Events::Multiples, 0.32, 0.0),
        (modeller, Events::Multiples, 0.6, 0.0),
        (modeller, Events::Multiples, 0.82, between),
        (modeller, Events::Order(1), 0.32, 0.0),
        (modeller, Events::Order(1), 0.82, between),
        (kept, Events::Multiples, 0.82, between),
        (dropped, Events::Multiples, 0.82, 0.0),
        (dropped, Events::All, 0.32, inner),
    ] {
        let panels = modeller.plane_waves(&[0.0], events).unwrap();
        let found =
            panels.get(Panel::Pp).unwrap().traces().values()[f64::round(time_s / 0.002) as usize];
        assert!(
            (found - expected).abs() < 1e-5,
            "{events:?} at {time_s} s: {found}"
        );
    }
    let generators = spectrum::shallow_reflector(&modeller, 0.0).unwrap();
    assert_eq!(generators.depths_m(), [200.0, 540.0]);
    assert!((generators.traces().trace(0)[410] - between).abs() < 1e-5);
}

#[test]
fn bedded_earths_are_strong_above_and_weak_below() {
    for seed in 0..50 {
        let earth = Bedding::new(seed).earth().unwrap();
        assert_ne!(earth, Bedding::new(seed + 1).earth().unwrap());
        assert!((80..=105).contains(&earth.layers().len()), "seed {seed}");
        let (mut time_s, mut shallow, mut deep) = (0.0, 0.0_f64, 0.0_f64);
        for pair in earth.layers().windows(2) {
            time_s += 2.0 * pair[0].thickness_m / pair[0].vp;
            let [above, below] = [pair[0], pair[1]].map(|layer| layer.vp * layer.rho);
            let strongest = if time_s < 1.2 {
                &mut shallow
            } else {
                &mut deep
            };
            *strongest = strongest.max(((below - above) / (below + above)).abs());
        }
        assert!(
            time_s > 2.56 && (0.14..0.37).contains(&shallow) && (0.04..0.11).contains(&deep),
            "seed {seed}: {shallow}, {deep}"
        );
    }
}

#[test]
fn the_pulse_has_the_stated_band_and_the_least_phase_that_its_spectrum_allows() {
    const LENGTH: usize = 4096;
    // A perfect reflector, less the 0.1 s that it takes to get there.
    let layer = |thickness_m, rho| Layer::new(thickness_m, 2000.0, 0.0, rho);
    let earth = Earth::new(vec![layer(100.0, 1.0), layer(HALF_SPACE, 1e12)]).unwrap();
    let wavelet = Wavelet::minimum_phase(25.0).unwrap();
    let panels = Modeller::new(&earth, &wavelet, 0.002, 500)
        .unwrap()
        .plane_waves(&[0.0], Events::All)
        .unwrap();
    let trace = panels.get(Panel::Pp).unwrap().traces().values();
    let rate = |hz: f64| -> Complex64 {
        let term = |(sample, &value): (i32, &f32)| {
            Complex64::from_polar(value.into(), -TAU * hz * 0.002 * f64::from(sample))
        };
        Complex64::new(0.0, hz) * (-50..).zip(trace).map(term).sum::<Complex64>()
    };
    // Butterworth's amplitudes, and the least phase that goes with them.
    let size = |hz: f64| ((1.0 + (15.625 / hz).powi(4)) * (1.0 + (hz / 40.0).powi(16))).powf(-0.5);
    let least_phase = |hz: f64| {
        // Bode's integral, over the logarithm of frequency.
        let step = 24.0 / LENGTH as f64;
        let term = |index: usize| {
            let u = (index as f64 + 0.5) * step - 12.0;
            (size(hz * u.exp()) / size(hz)).ln() / u.sinh()
        };
        (0..LENGTH).map(term).sum::<f64>() * step * 2.0 / TAU
    };
    for hz in [4.0, 15.625, 25.0, 40.0, 48.0] {
        let expected = Complex64::from_polar(size(hz) / size(25.0), least_phase(hz));
        let found = rate(hz) / rate(25.0).norm();
        assert!(
            (found / expected - 1.0).norm() < 0.005,
            "{hz} Hz: {found} for {expected}"
        );
    }
}
