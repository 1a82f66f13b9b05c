use std::f64::consts::PI;

use interbed::model::{Bedding, Events, Modeller};
use interbed::{Earth, Source, Wavelet, attenuation_db};

use crate::{HALF_SPACE, earth, match_db, ricker, ricker_rate};

/// Over a contrast in density alone, the reflection is the direct wave of a mirror source.
#[test]
fn a_dipping_reflector_mirrors_the_source() {
    let earth = earth(&[
        [200.0, 1500.0, 0.0, 1000.0],
        [HALF_SPACE, 1500.0, 0.0, 3000.0],
    ]);
    let wavelet = Wavelet::ricker(15.0).unwrap();
    let offsets_m: Vec<_> = (-5..=5).map(|station| 130.0 * f64::from(station)).collect();
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 200)
        .unwrap()
        .with_dip(10.0)
        .unwrap();
    let shot = modeller
        .shot(Source::Point, &offsets_m, Events::All)
        .unwrap();
    let (sine, cosine) = 10.0_f64.to_radians().sin_cos();
    for (index, offset_m) in offsets_m.iter().enumerate() {
        let (x_m, z_m) = (offset_m + 400.0 * sine, -400.0 * cosine);
        let range_m = x_m.hypot(z_m);
        let at = |shape: fn(f64, f64) -> f64, time_s: f64| {
            0.5 * shape(15.0, time_s - range_m / 1500.0) / (4.0 * PI * range_m)
        };
        let radial = |time_s| at(ricker_rate, time_s) / 1500.0 + at(ricker, time_s) / range_m;
        let trace = |gather: &interbed::Gather| gather.traces().trace(index).to_vec();
        let fits_db = [
            match_db(&trace(shot.vz()), 0.004, |time_s| {
                radial(time_s) * z_m / range_m
            }),
            match_db(&trace(shot.vx()), 0.004, |time_s| {
                radial(time_s) * x_m / range_m
            }),
            match_db(&trace(shot.pressure().unwrap()), 0.004, |time_s| {
                1000.0 * at(ricker_rate, time_s)
            }),
        ];
        assert!(
            fits_db.iter().all(|&db| db > 70.0),
            "{offset_m} m: {fits_db:?}"
        );
    }
}

#[test]
fn a_receiver_up_the_dip_is_a_buried_and_tilted_one_over_flat_layers() {
    let earth = Bedding::new(3).with_q(50.0).unwrap().earth().unwrap();
    let wavelet = Wavelet::ricker(12.0).unwrap();
    let flat = Modeller::new(&earth, &wavelet, 0.004, 300).unwrap();
    let (sine, cosine) = 8.0_f32.to_radians().sin_cos();
    let events = [Events::All, Events::Multiples];
    for source in [Source::Line, Source::Point] {
        let dipping = flat
            .with_dip(-8.0)
            .unwrap()
            .shots(source, &[400.0, 900.0], events)
            .unwrap();
        let buried = flat.with_depths(0.0, (400.0 * sine).into()).unwrap();
        let buried = buried
            .shots(source, &[(400.0 * cosine).into(), 900.0], events)
            .unwrap();
        for (dipping, buried) in dipping.iter().zip(&buried) {
            let motion = buried
                .vx()
                .traces()
                .trace(0)
                .iter()
                .zip(buried.vz().traces().trace(0));
            let (vx, vz): (Vec<_>, Vec<_>) = motion
                .map(|(x, z)| (x * cosine + z * sine, z * cosine - x * sine))
                .unzip();
            for (expected, found) in [(vx, dipping.vx()), (vz, dipping.vz())] {
                let fit_db = attenuation_db(&expected, found.traces().trace(0));
                assert!(fit_db > 80.0, "{source:?}: {fit_db} dB");
            }
        }
    }
}

#[test]
fn dip_is_refused_where_it_would_not_be_exact() {
    let (earth, wavelet) = (Earth::three_layer(), Wavelet::ricker(15.0).unwrap());
    let dipping = Modeller::new(&earth, &wavelet, 0.004, 100)
        .unwrap()
        .with_dip(30.0)
        .unwrap();
    assert!(dipping.with_dip(f64::NAN).is_err());
    for (modeller, offset_m, message) in [
        (dipping, -801.0, "ends at an offset of -800 m"),
        (dipping.with_free_surface(true), 0.0, "free surface"),
        (dipping.with_direct_wave(true), 0.0, "direct wave"),
        (dipping.with_depths(5.0, 0.0).unwrap(), 0.0, "depths"),
    ] {
        let error = modeller
            .shot(Source::Point, &[offset_m], Events::All)
            .unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}
