//! Prints the tables of docs/accuracy.md: `cargo run --release -p interbed-tests --example accuracy`.

use interbed::{Earth, Layer, Source};
use interbed_tests::scene::{Scene, Survey, random_earth};

/// No default was chosen on these earths.
const SEEDS: std::ops::Range<u64> = 200..212;

/// Makes one row's shot from an earth and a survey.
type Case = (&'static str, fn(&Earth, Survey) -> Scene);

const CASES: &[Case] = &[
    ("Whole spread", Scene::shoot),
    ("Direct wave left in", |earth, survey| {
        Scene::shoot(
            earth,
            Survey {
                direct_wave: true,
                ..survey
            },
        )
    }),
    ("End-on from 100 m", |earth, survey| {
        Scene::shoot(earth, survey).keep(|_, offset_m| offset_m >= 100.0)
    }),
    ("30% missing", |earth, survey| {
        Scene::shoot(earth, survey).missing(0.3)
    }),
    ("10% dead", |earth, survey| {
        Scene::shoot(earth, survey).dead(0.1)
    }),
    ("30 m spacing", |earth, survey| {
        Scene::shoot(earth, survey).keep(|index, _| index % 3 == 2)
    }),
    ("Spread of ±1,000 m", |earth, survey| {
        Scene::shoot(earth, survey).keep(|_, offset_m| offset_m.abs() <= 1000.0)
    }),
    ("Land, with ground roll", |earth, survey| {
        Scene::shoot(
            earth,
            Survey {
                direct_wave: true,
                free_surface: Some((10.0, 0.0)),
                ..survey
            },
        )
    }),
    ("Sea, pressure", |earth, survey| {
        let mut layers = earth.layers().to_vec();
        layers[0] = Layer::new(layers[0].thickness_m, 1500.0, 0.0, 1000.0);
        Scene::shoot(
            &Earth::new(layers).unwrap(),
            Survey {
                free_surface: Some((6.0, 10.0)),
                ..survey
            },
        )
    }),
    ("Noise at 0 dB", |earth, survey| {
        Scene::shoot(earth, survey).noisy(0.0)
    }),
    ("Noise at +10 dB", |earth, survey| {
        Scene::shoot(earth, survey).noisy(10.0)
    }),
    ("Noise at +20 dB", |earth, survey| {
        Scene::shoot(earth, survey).noisy(20.0)
    }),
    ("Noise at +30 dB", |earth, survey| {
        Scene::shoot(earth, survey).noisy(30.0)
    }),
];

fn main() {
    let filter = std::env::args().nth(1).unwrap_or_default();
    println!(
        "| Shot | Defaults, vz | Defaults, vx | Series alone, vz | Series alone, vx |\n|---|---|---|---|---|"
    );
    for (name, shoot) in CASES.iter().filter(|(name, _)| name.contains(&filter)) {
        let mut columns = [const { Vec::new() }; 4];
        for seed in SEEDS {
            let survey = Survey {
                source: [Source::Line, Source::Point][seed as usize % 2],
                ricker_hz: [12.0, 17.0, 22.0][seed as usize % 3],
                ..Survey::default()
            };
            let scene = shoot(&random_earth(seed), survey);
            let scores = [
                scene.score_db(),
                scene
                    .with(|settings| settings.with_layer_fit(false))
                    .score_db(),
            ];
            eprintln!("{name}, earth {seed}: {scores:.1?}");
            for (pair, scores) in columns.chunks_mut(2).zip(scores) {
                pair.iter_mut()
                    .zip(scores)
                    .for_each(|(column, score)| column.push(score));
            }
        }
        println!("| {name} | {} |", columns.map(median_and_worst).join(" | "));
    }
}

fn median_and_worst(mut scores_db: Vec<f64>) -> String {
    scores_db.sort_by(f64::total_cmp);
    match scores_db.len() {
        0 => String::new(),
        count => format!(
            "{:.1} ({:.1})",
            0.5 * (scores_db[count / 2] + scores_db[(count - 1) / 2]),
            scores_db[0]
        ),
    }
}
