//! Lossless earths of four to six thick layers, on 401 traces from −2,000 to 2,000 m.

use interbed::{Earth, Layer, Source};
use rayon::prelude::*;

use super::{Row, plain_db};
use crate::scene::{Scene, Survey, random_earth};

const SEEDS: std::ops::Range<u64> = 200..212;

/// Makes one row's shot from an earth and a survey.
type Case = (&'static str, fn(&Earth, Survey) -> Scene);

const CASES: [Case; 6] = [
    ("Twelve lossless earths of four to six layers", Scene::shoot),
    ("The same with `--no-layer-fit`", |earth, survey| {
        Scene::shoot(earth, survey).with(|settings| settings.with_layer_fit(false))
    }),
    ("A spread of ±1,000 m", |earth, survey| {
        Scene::shoot(earth, survey).keep(|_, offset_m| offset_m.abs() <= 1000.0)
    }),
    ("White noise 20 dB above the multiples", |earth, survey| {
        Scene::shoot(earth, survey).noisy(20.0)
    }),
    (
        "On land, with ground roll and `--free-surface`",
        |earth, survey| {
            let free_surface = Some((10.0, 0.0));
            Scene::shoot(
                earth,
                Survey {
                    direct_wave: true,
                    free_surface,
                    ..survey
                },
            )
        },
    ),
    (
        "At sea, on pressure, with `--free-surface`",
        |earth, survey| {
            let mut layers = earth.layers().to_vec();
            layers[0] = Layer::new(layers[0].thickness_m, 1500.0, 0.0, 1000.0);
            let free_surface = Some((6.0, 10.0));
            Scene::shoot(
                &Earth::new(layers).unwrap(),
                Survey {
                    free_surface,
                    ..survey
                },
            )
        },
    ),
];

/// The rows, each computed as it is asked for.
pub fn rows() -> impl Iterator<Item = Row> {
    CASES.into_iter().map(|(label, shoot)| {
        let score = |seed: u64| {
            let survey = Survey {
                source: [Source::Line, Source::Point][seed as usize % 2],
                ricker_hz: [12.0, 17.0, 22.0][seed as usize % 3],
                ..Survey::default()
            };
            plain_db(&shoot(&random_earth(seed), survey))
        };
        Row {
            label: label.into(),
            shots: SEEDS.into_par_iter().map(score).collect(),
        }
    })
}
