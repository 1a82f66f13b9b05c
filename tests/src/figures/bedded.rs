//! Finely bedded earths that absorb: a point source, and 201 traces from 0 to 2,000 m.

use interbed::demultiple::Settings;
use interbed::kernel::Medium;
use interbed::model::{Bedding, Events, Modeller};
use interbed::{Earth, Source, Wavelet};
use rayon::prelude::*;

use super::{Row, gained_db};
use crate::faults;
use crate::scene::Scene;

/// Each earth's Q, its top layer's vp (m/s) and its wavelet's frequency (Hz).
const EARTHS: [(f64, f64, f64); COUNT] = [
    (80.0, 1900.0, 25.0),
    (40.0, 2100.0, 30.0),
    (150.0, 1700.0, 20.0),
    (60.0, 2300.0, 22.0),
    (100.0, 1600.0, 28.0),
    (30.0, 2000.0, 32.0),
    (200.0, 2400.0, 24.0),
    (50.0, 1800.0, 26.0),
    (120.0, 2200.0, 18.0),
    (70.0, 1750.0, 21.0),
    (35.0, 1950.0, 27.0),
    (90.0, 2050.0, 29.0),
];
pub(super) const COUNT: usize = 12;
const FIRST_SEED: u64 = 501;

/// A label, and what it does to a shot.
pub type Fault = (&'static str, fn(&Scene) -> Scene);

/// The faults of a record that the manual shows on [`ours`].
pub const FAULTS: [Fault; 5] = [
    ("With statics of 4 ms and gains of 20% rms", |scene| {
        scene.map(|gather| faults::gains(&faults::statics(gather, 0.004, 1), 0.2, 2))
    }),
    ("With a bubble", |scene| scene.map(faults::bubble)),
    ("With `--vp` and `--vs` 15% high", |scene| {
        scene.with_velocities_times(1.15)
    }),
    ("With white noise as strong as the multiples", |scene| {
        scene.noisy(0.0)
    }),
    ("From 120 to 1,200 m, every 20 m", |scene| {
        scene.keep(|index, offset_m| index % 2 == 0 && (120.0..=1200.0).contains(&offset_m))
    }),
];

/// Twelve earths from our own generator.
pub fn ours() -> Vec<Scene> {
    let shoot = |index: usize| -> interbed::Result<Scene> {
        let (earth, wavelet) = drawn(index, FIRST_SEED + index as u64)?;
        let shots = Modeller::new(&earth, &wavelet, 0.004, 640)?.shots(
            Source::Point,
            &offsets_m(),
            [Events::All, Events::Multiples],
        )?;
        let medium = Medium::elastic(earth.top().vp as f32, earth.top().vs as f32)?;
        Ok(Scene::of(&shots, Settings::new(medium)))
    };
    let scenes = (0..COUNT).into_par_iter().map(shoot);
    scenes.collect::<Result<_, _>>().unwrap()
}

/// An earth of the kind at `index`. Every third has a Ricker wavelet, the rest minimum phase.
pub(super) fn drawn(index: usize, seed: u64) -> interbed::Result<(Earth, Wavelet)> {
    let (q, vp, hz) = EARTHS[index];
    let wavelet = match index % 3 {
        2 => Wavelet::ricker(hz)?,
        _ => Wavelet::minimum_phase(hz)?,
    };
    Ok((
        Bedding::new(seed).with_q(q)?.with_top_vp(vp)?.earth()?,
        wavelet,
    ))
}

pub(super) fn offsets_m() -> Vec<f64> {
    (0..=200).map(|station| 10.0 * f64::from(station)).collect()
}

/// Three earths modelled by another program, with their Q and their true level at normal
/// incidence (dB), as that program's notes give them. Needs `INTERBED_DATA`.
pub fn third_party() -> [(Scene, f64, f64); 3] {
    [
        ("a", 1006.0, 80.0, -19.1),
        ("b", 992.0, 120.0, -14.7),
        ("c", 1004.0, 45.0, -16.6),
    ]
    .map(|(name, vs, q, level_db)| {
        let settings = Settings::new(Medium::elastic(1900.0, vs).unwrap());
        (
            Scene::read(&format!("bedded/{name}"), "", settings),
            q,
            level_db,
        )
    })
}

/// The label of the row of [`ours`].
pub const OURS: &str = "Twelve bedded earths, Q from 30 to 200";
/// The label of the row of [`third_party`].
pub const THIRD_PARTY: &str = "Three bedded earths by another program";

/// The gained attenuation of `scenes` from their `vz` alone.
pub fn vertical_row(scenes: &[Scene]) -> Row {
    let score = |scene: &Scene| {
        let (vz, reaches_m) = (scene.one_component(), [300.0, 600.0, f64::INFINITY]);
        let outcome = vz.run();
        reaches_m
            .map(|reach_m| vz.gained_attenuation_db(&outcome, reach_m)[0])
            .into()
    };
    Row {
        label: "The twelve, from vertical geophones alone".into(),
        shots: scenes.par_iter().map(score).collect(),
    }
}

/// The gained attenuation of `scenes` under a fault.
pub fn row(scenes: &[Scene], (label, spoil): Fault) -> Row {
    let score = |scene| {
        let spoilt = spoil(scene);
        gained_db(&spoilt, &spoilt.run())
    };
    Row {
        label: label.into(),
        shots: scenes.par_iter().map(score).collect(),
    }
}
