//! `predict`, from modelled and third-party shots to attenuation figures.

mod accuracy;
mod cmps;
mod command;
mod converted;
mod fine_sampling;
mod published;
mod real_records;
mod third_party;
mod wells;

use interbed::Source;
use interbed_tests::scene::{Scene, Survey, random_earth};

/// A point-source shot over five layers that no default was chosen on.
fn deep_scene(survey: Survey) -> Scene {
    Scene::shoot(
        &random_earth(101),
        Survey {
            source: Source::Point,
            ..survey
        },
    )
}

fn series_alone(scene: &Scene) -> Scene {
    scene.with(|settings| settings.with_layer_fit(false))
}

#[track_caller]
fn assert_at_least(case: &str, measured_db: &[f64], least_db: &[f64]) {
    let holds = measured_db
        .iter()
        .zip(least_db)
        .all(|(measured, least)| measured >= least);
    assert!(
        holds,
        "{case}: {measured_db:.1?} dB, where {least_db:?} are wanted"
    );
}
