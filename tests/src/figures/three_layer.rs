//! The papers' model, shot by a third party's finite differences. Needs `INTERBED_DATA`.

use interbed::demultiple::Settings;
use interbed::kernel::Medium;
use interbed::{Earth, Source};
use rayon::prelude::*;

use super::{Row, plain_db};
use crate::faults;
use crate::scene::Scene;

/// A label, the least that the first column may be (dB), and what it does to the shot.
type Change = (&'static str, f64, fn(Scene) -> Scene);

const CHANGES: [Change; 20] = [
    (
        "Three lossless layers, by finite differences",
        30.0,
        |scene| scene,
    ),
    ("Direct wave left in", 30.0, |_| shot("with_direct_")),
    ("End-on from 100 m", 29.0, |scene| {
        scene.keep(|_, offset_m| offset_m >= 100.0)
    }),
    ("30% of the traces missing", 29.0, |scene| {
        scene.missing(0.3)
    }),
    ("10% dead", 30.0, |scene| scene.dead(0.1)),
    ("30 m spacing", 29.0, |scene| {
        scene.keep(|index, _| index % 3 == 2)
    }),
    ("Q = 100", 15.0, |scene| {
        scene.map(|gather| faults::absorption(gather, 100.0))
    }),
    ("Q = 50", 15.0, |scene| {
        scene.map(|gather| faults::absorption(gather, 50.0))
    }),
    ("Q = 25", 10.0, |scene| {
        scene.map(|gather| faults::absorption(gather, 25.0))
    }),
    ("Trace gains of 20% rms", 15.0, |scene| {
        scene.map(|gather| faults::gains(gather, 0.2, 7))
    }),
    ("Statics of 6 ms rms", 12.0, |scene| {
        scene.map(|gather| faults::statics(gather, 0.006, 7))
    }),
    ("A bubble", 15.0, |scene| scene.map(faults::bubble)),
    ("The wavelet 0.1 s late", 15.0, |scene| {
        scene.map(|gather| faults::delay(gather, 0.1))
    }),
    ("Gained by t², with `--time-gain 2`", 15.0, |scene| {
        let gained = scene.map(|gather| faults::time_gain(gather, 2.0));
        gained.with(|settings| settings.with_time_gain(2.0).unwrap())
    }),
    ("`--vp` 15% low", 15.0, |scene| {
        scene.with(|_| settings(1700.0))
    }),
    ("`--vp` 2% high", 15.0, |scene| {
        scene.with(|_| settings(2040.0))
    }),
    ("`--vp` 15% high", 15.0, |scene| {
        scene.with(|_| settings(2300.0))
    }),
    ("`--no-layer-fit`", 15.0, |scene| {
        scene.with(|settings| settings.with_layer_fit(false))
    }),
    (
        "`--no-layer-fit --layers`, with the true layers",
        18.0,
        |scene| {
            scene.with(|settings| {
                settings
                    .with_layer_fit(false)
                    .with_earth(Earth::three_layer())
            })
        },
    ),
    ("`--terms b3`", 12.0, |scene| {
        scene.with(|settings| settings.with_terms("b3".parse().unwrap()))
    }),
];

/// The shot whose files begin with `prefix`.
pub fn shot(prefix: &str) -> Scene {
    Scene::read("three_layer", prefix, settings(2000.0))
}

/// Each row, with the least that its first column may be.
pub fn rows() -> Vec<(Row, f64)> {
    let row = |(label, least_db, change): Change| {
        let shots = vec![plain_db(&change(shot("")))];
        (
            Row {
                label: label.into(),
                shots,
            },
            least_db,
        )
    };
    CHANGES.into_par_iter().map(row).collect()
}

fn settings(vp: f32) -> Settings {
    Settings::new(Medium::elastic(vp, 1200.0).unwrap()).with_source(Source::Line)
}
