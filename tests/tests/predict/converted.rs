//! Multiples with an S leg, and the ratio vp/vs that is found on the way to them.

use interbed::demultiple::{Settings, Shot, demultiple};
use interbed::kernel::Medium;
use interbed::model::{Bedding, Events, Modeller};
use interbed::qc::{Evidence, QcFile, ShotQc};
use interbed::{Earth, Source, Wavelet};
use interbed_tests::figures::converted::{self, WAYS};
use interbed_tests::interbed;

use crate::assert_at_least;

fn is_untied(qc: &ShotQc) -> bool {
    (qc.warnings.iter()).any(|warning| warning.contains("could not be tied"))
}

#[test]
fn soil_too_soft_for_the_registration_draws_a_warning() {
    let mut layers = Bedding::new(3).earth().unwrap().layers().to_vec();
    layers[0].vs = layers[0].vp / 5.0;
    let medium = Medium::elastic(layers[0].vp as f32, layers[0].vs as f32).unwrap();
    let (earth, wavelet) = (Earth::new(layers).unwrap(), Wavelet::ricker(20.0).unwrap());
    let offsets_m = Vec::from_iter((0..200).map(|at| 10.0 * f64::from(at)));
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 500).unwrap();
    let recorded = (modeller.shot(Source::Point, &offsets_m, Events::All)).unwrap();
    let shot = Shot::two_component(recorded.vz().clone(), recorded.vx().clone()).unwrap();
    let qc = demultiple(&shot, &Settings::new(medium)).unwrap().qc;
    assert_eq!(qc.evidence, Some(Evidence::Clear));
    assert!(is_untied(&qc), "{:?}", qc.warnings);
}

#[test]
fn they_go_where_the_ratio_changes_from_bed_to_bed_and_only_where_they_are() {
    let cases = converted::cases();
    for (way, least_vx_db) in WAYS.into_iter().zip([3.0, 6.0, 3.0]) {
        let (row, outcomes) = converted::row(&cases, way);
        for (column, least_db) in [0.0, 9.0, 4.0, least_vx_db, 0.0].into_iter().enumerate() {
            assert_at_least(&row.label, &row.median_and_worst(column), &[least_db, 0.0]);
        }
        row.assert_published();
        let untied = outcomes.iter().filter(|outcome| is_untied(&outcome.qc));
        assert!(untied.count() <= 1, "{}: false alarms", row.label);
        let errors = converted::ratio_errors(&cases, &outcomes);
        assert!(errors.len() >= 2 * cases.len(), "{errors:?}");
        assert!(errors[errors.len() / 2] < 0.03, "{errors:?}");
        assert!(errors[errors.len() * 9 / 10] < 0.1, "{errors:?}");
    }

    for pair in cases.windows(2).take(4) {
        let (scene, bare) = (&pair[0].scene, pair[0].scene.primaries_only());
        let mut without = scene.clone();
        without.records[1] = bare.records[1].clone();
        let outcome = without.run();
        assert_eq!(outcome.qc.evidence, Some(Evidence::Clear));
        assert!(without.change(&outcome)[1] < 1e-3, "vx holds no multiples");

        let mut mixed = scene.clone();
        mixed.records[1] = pair[1].scene.records[1].clone();
        let qc = mixed.run().qc;
        assert_eq!(qc.vp_over_vs, [], "vx is of another earth");
        assert!(is_untied(&qc), "{:?}", qc.warnings);
    }
}

#[test]
fn the_ratio_is_written_and_drawn_from_two_components_alone() {
    let folder = tempfile::tempdir().unwrap();
    let run = |words: &str| {
        let mut command = interbed!();
        command
            .current_dir(&folder)
            .args(words.split(' '))
            .assert()
            .success();
    };
    let layers =
        "thickness_m,vp,vs,rho\n400,2000,1000,1800\n700,3500,1400,2250\ninf,2500,1100,1600\n";
    std::fs::write(folder.path().join("layers.csv"), layers).unwrap();
    run("model --layers layers.csv --ricker 15 --samples 640 --offsets 0:2000:10 --out .");
    for (flags, intervals) in [
        (
            "--vx vx.sgy --vs 1000",
            &[[0.0, 0.4, 2.0], [0.4, 0.8, 2.5]][..],
        ),
        ("--vx vx.sgy --vs 1000 --no-layer-fit", &[[0.4, 0.8, 2.5]]),
        ("--no-layer-fit", &[]),
    ] {
        run(&format!(
            "predict --vz vz.sgy --vp 2000 {flags} --out result"
        ));
        let read = |name| std::fs::read_to_string(folder.path().join("result").join(name)).unwrap();
        let qc: QcFile = serde_json::from_str(&read("qc.json")).unwrap();
        let found = &qc.shots[0].vp_over_vs;
        assert_eq!(found.len(), intervals.len(), "{flags}: {found:?}");
        for (found, expected) in found.iter().zip(intervals) {
            let errors = [found.start_s, found.end_s, found.ratio]
                .into_iter()
                .zip(expected);
            assert!(
                errors.into_iter().all(|(a, b)| (a - b).abs() < 0.05),
                "{flags}: {found:?}"
            );
        }
        assert_eq!(
            read("report.html").contains("vp/vs between"),
            !intervals.is_empty()
        );
    }
}
