use interbed::demultiple::Settings;
use interbed::files::read_gather;
use interbed::kernel::Medium;
use interbed::{Component, Source};
use interbed_tests::scene::{Record, Scene, reorder};
use interbed_tests::{interbed, third_party};

use crate::{assert_at_least, series_alone};

/// The finite-difference shot whose files begin with `prefix`.
fn three_layer(prefix: &str) -> Scene {
    let record = |component: Component| {
        let read = |prefix| {
            read_gather(&third_party(&format!(
                "three_layer/{prefix}{}.sgy",
                component.name()
            )))
            .unwrap()
            .0
        };
        (
            component,
            Record {
                data: read(prefix),
                multiples: read("multiples_"),
            },
        )
    };
    Scene {
        records: [Component::Vz, Component::Vx].map(record).into(),
        settings: Settings::new(Medium::elastic(2000.0, 1200.0).unwrap()).with_source(Source::Line),
    }
}

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn the_figure_holds_at_any_scale_and_in_any_trace_order() {
    let defaults = three_layer("");
    let mut order: Vec<usize> = (0..401).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    for (scene, least_db) in [
        (series_alone(&defaults), [12.0, 0.0]),
        (defaults, [18.0, 4.0]),
    ] {
        let plain = scene.score_db();
        assert_at_least("as it is", &plain, &least_db);
        let times = |factor: f32| {
            scene.map(|gather| {
                let mut gather = gather.clone();
                gather
                    .traces_mut()
                    .flatten()
                    .for_each(|sample| *sample *= factor);
                gather
            })
        };
        for changed in [
            times(1e-12),
            times(1e18),
            scene.map(|gather| reorder(gather, &order)),
        ] {
            let figures = changed.score_db();
            assert!(
                figures.iter().zip(&plain).all(|(a, b)| (a - b).abs() < 0.1),
                "{figures:?} against {plain:?}"
            );
        }
    }
}

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn imperfect_spreads_keep_nine_decibels() {
    let whole = three_layer("");
    for (case, scene) in [
        ("direct wave", three_layer("with_direct_")),
        ("end-on", whole.keep(|_, offset_m| offset_m >= 100.0)),
        ("missing", whole.missing(0.3)),
        ("dead", whole.dead(0.1)),
        ("coarse", whole.keep(|index, _| index % 3 == 2)),
    ] {
        assert_at_least(case, &scene.score_db(), &[9.0]);
    }
}

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn no_marine_shot_gains_energy() {
    let (folder, input) = (
        tempfile::tempdir().unwrap(),
        third_party("field/viking_small.segy"),
    );
    let mut command = interbed!();
    command
        .args(["predict", "--vp", "1480", "--no-report", "--pressure"])
        .arg(&input);
    command.arg("--out").arg(folder.path()).assert().success();
    let energies = |path: &std::path::Path| -> Vec<f64> {
        let (gather, _) = read_gather(path).unwrap();
        let shots = gather
            .traces()
            .values()
            .chunks(120 * gather.traces().samples());
        shots
            .map(|shot| shot.iter().map(|&sample| f64::from(sample).powi(2)).sum())
            .collect()
    };
    let (before, after) = (
        energies(&input),
        energies(&folder.path().join("demultipled_pressure.sgy")),
    );
    assert_eq!(after.len(), 4);
    assert!(
        after
            .iter()
            .zip(&before)
            .all(|(after, before)| after <= before),
        "{after:?} from {before:?}"
    );
}
