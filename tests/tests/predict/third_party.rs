use interbed::files::read_gather;
use interbed::qc::{Evidence, QcFile};
use interbed_tests::figures::three_layer;
use interbed_tests::scene::reorder;
use interbed_tests::{interbed, third_party};
use predicates::str::contains;

use crate::{assert_at_least, series_alone};

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn the_figure_holds_at_any_scale_and_in_any_trace_order() {
    let defaults = three_layer::shot("");
    let mut order: Vec<usize> = (0..401).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    for (scene, least_db) in [
        (series_alone(&defaults), [20.0, 6.0]),
        (defaults, [30.5, 26.5]),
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

/// Runs `predict` on a field gather, which the last of `flags` takes.
fn predict(name: &str, flags: &str, out: &std::path::Path) -> assert_cmd::assert::Assert {
    let mut command = interbed!();
    command.args(["predict", "--no-report", "--out"]).arg(out);
    command
        .args(flags.split(' '))
        .arg(third_party(&format!("field/{name}")))
        .assert()
}

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn marine_shots_lose_their_surface_multiples_and_nothing_else() {
    const SURFACE: &str = "--free-surface --source-depth 6 --receiver-depth 10";
    for (name, traces, flags) in [
        ("viking_small.segy", 120, "--vp 1480 --pressure".to_owned()),
        (
            "viking_small.segy",
            120,
            format!("{SURFACE} --vp 1480 --pressure"),
        ),
        (
            "oz16_offsets.sgy",
            48,
            format!("{SURFACE} --vp 1500 --pressure"),
        ),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let run = predict(name, &flags, folder.path()).success();
        let qc = std::fs::read(folder.path().join("qc.json")).unwrap();
        let qc: QcFile = serde_json::from_slice(&qc).unwrap();
        assert!(
            qc.shots
                .iter()
                .all(|shot| shot.evidence != Some(Evidence::Clear))
        );

        let paths = [
            third_party(&format!("field/{name}")),
            folder.path().join("demultipled_pressure.sgy"),
        ];
        let [before, after] = paths.map(|path| read_gather(&path).unwrap().0.traces().clone());
        if !flags.starts_with(SURFACE) {
            assert_eq!(before, after);
            continue;
        }
        let counted = format!("{} with clear evidence of surface", qc.shots.len());
        run.stdout(contains(counted))
            .stdout(contains(" s, surface or internal"));
        let energy = |samples: &[f32]| samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>();
        let shot = traces * before.samples();
        for (before, after) in before
            .values()
            .chunks(shot)
            .zip(after.values().chunks(shot))
        {
            assert!(energy(after) < energy(before), "{name}");
        }
        // The last tenth of a second gains no events.
        let end = |traces: &interbed::Traces| -> f64 {
            traces
                .iter()
                .map(|trace| energy(&trace[trace.len() - 25..]))
                .sum()
        };
        assert!(end(&after) <= end(&before), "{name}");
    }
}

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn field_gathers_that_cannot_be_processed_are_told_why() {
    for (name, flags, status, cause) in [
        (
            "gom_cdp_nmo.su",
            "--vp 1500 --shot-key none --pressure",
            2,
            "is NMO-corrected",
        ),
        (
            "npra_31_81_stack.sgy",
            "--vp 2000 --vz",
            2,
            "stacked section",
        ),
        ("fortworth_2c_z.su", "--vp 2500 --vz", 2, "no offsets"),
        (
            "wghs_10.dat",
            "--vp 500 --vz",
            0,
            "the offsets span only 46 m",
        ),
    ] {
        let folder = tempfile::tempdir().unwrap();
        predict(name, flags, folder.path())
            .code(status)
            .stderr(contains(cause));
    }
}
