//! `demo` and `verify`, as a new user runs them.

use interbed::attenuation_within_db;
use interbed::files::read_gather;
use interbed_tests::interbed;
use predicates::str::contains;

#[test]
fn the_demo_prints_the_attenuation_that_its_files_show() {
    let folder = tempfile::tempdir().unwrap();
    let run = interbed!()
        .current_dir(&folder)
        .arg("demo")
        .assert()
        .success();
    let printed = String::from_utf8_lossy(&run.get_output().stdout);
    let demo = folder.path().join("demo");
    for (component, least_db) in [("vz", 18.0), ("vx", 4.0)] {
        let [input, multiples, result] = ["", "multiples_", "demultipled_"].map(|prefix| {
            read_gather(&demo.join(format!("{prefix}{component}.sgy")))
                .unwrap()
                .0
        });
        let measured_db = attenuation_within_db(&input, &multiples, &result, 600.0);
        assert!(measured_db >= least_db, "{component}: {measured_db} dB");
        assert!(
            printed.contains(&format!("{component} {measured_db:5.1} dB")),
            "{printed}"
        );
    }
    let report = std::fs::read_to_string(demo.join("report.html")).unwrap();
    for part in [
        "vz: input",
        "vx: result",
        "sp: data",
        ">IM11<",
        "1.200\u{a0}s",
        "epsilon",
    ] {
        assert!(report.contains(part), "the report lacks {part}");
    }
}

#[test]
fn the_demo_names_an_output_folder_that_it_cannot_make() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let run = interbed!()
        .args(["demo", "--out"])
        .arg(file.path())
        .assert();
    run.code(2).stderr(contains(file.path().to_str().unwrap()));
}

#[test]
fn verify_runs_the_named_checks_and_draws_their_figures() {
    let folder = tempfile::tempdir().unwrap();
    let run = interbed!()
        .args(["verify", "--json", "event-times/S", "cross", "--out"])
        .arg(folder.path())
        .assert()
        .success();
    let json: serde_json::Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    let checks = json["checks"].as_array().unwrap();
    let count = |prefix| {
        let is_named =
            |check: &&serde_json::Value| check["name"].as_str().unwrap().starts_with(prefix);
        checks.iter().filter(is_named).count()
    };
    // Table 1 has eight multiples that arrive as S waves.
    assert_eq!(
        [count("event-times/S/"), count("cross-order/"), checks.len()],
        [8, 6, 14]
    );
    for check in checks {
        assert!(check["measured"].is_f64() && check["expected"].is_f64() && check["pass"] == true);
    }
    for figure in [
        "event-times.svg",
        "cross-order.svg",
        "cross-order-picks.svg",
    ] {
        assert!(
            std::fs::read(folder.path().join(figure))
                .unwrap()
                .starts_with(b"<svg ")
        );
    }
}

#[test]
fn verify_refuses_a_name_that_matches_no_check() {
    for name in ["events", "event-times/Q"] {
        let run = interbed!().args(["verify", name]).assert();
        run.code(2).stderr(contains("the groups are event-times"));
    }
}
