//! A finely sampled shot is worked on at its own bandwidth, and loses nothing by it.

use interbed::demultiple::Settings;
use interbed::kernel::Medium;
use interbed::model::{Events, Modeller};
use interbed::{Source, Wavelet, attenuation_db};
use interbed_tests::faults;
use interbed_tests::scene::{Scene, random_earth};

fn scene(dt_s: f64, samples: usize) -> Scene {
    let (earth, wavelet) = (random_earth(101), Wavelet::ricker(20.0).unwrap());
    let offsets_m = Vec::from_iter((0..=150).map(|station| 12.5 * f64::from(station)));
    let modeller = Modeller::new(&earth, &wavelet, dt_s, samples).unwrap();
    let shots = modeller.shots(Source::Point, &offsets_m, [Events::All, Events::Multiples]);
    let medium = Medium::elastic(earth.top().vp as f32, earth.top().vs as f32).unwrap();
    Scene::of(&shots.unwrap(), Settings::new(medium).with_layer_fit(false))
}

#[test]
fn it_is_cleaned_as_well_as_a_coarse_one_and_keeps_what_lies_above_the_band() {
    let (coarse_db, fine) = (scene(0.004, 640).score_db(), scene(0.0005, 5117));
    let outcome = fine.run();
    assert!(
        outcome
            .parameters
            .contains(&("working interval", "0.004 s".into()))
    );
    for (fine_db, coarse_db) in fine.attenuation_db(&outcome).into_iter().zip(&coarse_db) {
        assert!(
            (fine_db - coarse_db).abs() < 0.5,
            "{fine_db} against {coarse_db}"
        );
    }
    assert!(coarse_db[0] > 10.0);

    // Were it aliased into the band, or filtered out, what is removed would change.
    let mut hissing = fine.clone();
    for (_, record) in &mut hissing.records {
        let values = record.multiples.traces().values().iter();
        let rms = 0.1 * values.fold(0.0, |peak: f32, value| peak.max(value.abs()));
        record.data = faults::noise(&record.data, rms.into(), 300.0..=900.0, 1);
    }
    let removed = |scene: &Scene| {
        let left = scene.run().components.remove(0).demultipled;
        let input = scene.records[0].1.data.traces().values().iter();
        Vec::from_iter(
            input
                .zip(left.traces().values())
                .map(|(input, left)| input - left),
        )
    };
    assert!(attenuation_db(&removed(&fine), &removed(&hissing)) > 25.0);
}
