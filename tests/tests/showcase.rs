//! `demo` and `verify`, as a new user runs them.

use interbed::files::{read_gather, read_traces};
use interbed::{Gather, attenuation_within_db, gained_attenuation_within_db, tie_gain_db};
use interbed_tests::interbed;
use interbed_tests::stack::difference;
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
    type Measure = fn(&Gather, &Gather, &Gather, f64) -> f64;
    let shots: [(_, Measure, _); 2] = [
        (
            demo.join("bedded"),
            gained_attenuation_within_db,
            [7.5, 1.0],
        ),
        (demo.clone(), attenuation_within_db, [40.0, 40.0]),
    ];
    for (folder, within_db, least_db) in shots {
        for (component, least_db) in ["vz", "vx"].into_iter().zip(least_db) {
            let [input, multiples, result] = ["", "multiples_", "demultipled_"].map(|prefix| {
                read_gather(&folder.join(format!("{prefix}{component}.sgy")))
                    .unwrap()
                    .0
            });
            let [near_db, whole_db] = [600.0, f64::INFINITY]
                .map(|reach_m| within_db(&input, &multiples, &result, reach_m));
            assert!(near_db >= least_db && whole_db > 0.0, "{printed}");
            let line = format!("{component} {near_db:5.1} dB to 600 m, {whole_db:5.1} dB");
            assert!(printed.contains(&line), "{printed}");
        }
    }
    let line = |name: &str| read_traces(&demo.join("line").join(name)).unwrap().0;
    let [stack, primaries, result] = ["stack.sgy", "primaries.sgy", "demultipled.sgy"].map(line);
    let subtracted = difference(&stack, &result);
    // The files hold the noise too, which the printed gain leaves out.
    let noisy_db = tie_gain_db(0.004, stack.iter(), primaries.iter(), subtracted.iter());
    assert!(
        noisy_db > 3.0 && printed.contains(" dB better"),
        "{noisy_db}: {printed}"
    );
    let report = std::fs::read_to_string(demo.join("report.html")).unwrap();
    for part in [
        "Q = 80, vz",
        "(2016), vx: velocities, stack and amplitudes",
        "sp: data",
        ">IM11<",
        "1.200\u{a0}s",
        "epsilon",
        "A bedded earth",
        "A stacked line",
        "There is clear evidence of internal multiples",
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

/// Each figure in decibels that the manual quotes from `verify`: its page, the start of the names
/// of the checks whose least it is, and the figure as it is printed.
const QUOTED: [(&str, &str, &str); 33] = [
    ("orders", "cross-order/cross/less-leak", "110"),
    ("orders", "cross-order/cross/less-before", "86"),
    ("orders", "cross-order/best-fit/less-leak", "66"),
    ("orders", "cross-order/best-fit/less-before", "86"),
    ("method", "higher-orders/b5", "9.1"),
    ("method", "four-panel/b3/p=5.0e-5/pp", "13.3"),
    ("method", "four-panel/b3/p=5.0e-5/sp", "13.5"),
    ("method", "four-panel/b3/p=1.0e-4/pp", "13.4"),
    ("method", "four-panel/b3/p=1.0e-4/sp", "14.2"),
    ("method", "four-panel/b3/p=1.5e-4/pp", "14.2"),
    ("method", "four-panel/b3/p=1.5e-4/sp", "12.4"),
    ("method", "four-panel/eliminate/p=5.0e-5/pp", "55.7"),
    ("method", "four-panel/eliminate/p=5.0e-5/sp", "30.7"),
    ("method", "four-panel/eliminate/p=1.0e-4/pp", "35.7"),
    ("method", "four-panel/eliminate/p=1.0e-4/sp", "21.5"),
    ("method", "four-panel/eliminate/p=1.5e-4/pp", "26.6"),
    ("method", "four-panel/eliminate/p=1.5e-4/sp", "15.8"),
    ("method", "elimination/model-1/attenuation", "52.1"),
    ("method", "elimination/model-2/attenuation", "55.1"),
    ("method", "elimination/worst", "52.0"),
    (
        "reflector-spectrum",
        "reflector-spectrum-shallow-sums-to",
        "137",
    ),
    (
        "reflector-spectrum",
        "reflector-spectrum-shallow-sums-with",
        "139",
    ),
    ("reflector-spectrum", "reflector-spectrum-primaries", "133"),
    ("reflector-spectrum", "reflector-spectrum-multiples", "−8"),
    ("reflector-spectrum", "reflector-spectrum-surface", "118"),
    ("green-wavelet", "green-wavelet-line-unscaled", "114"),
    (
        "green-wavelet",
        "green-wavelet-point-free-surface-unscaled",
        "47",
    ),
    ("stolt", "stolt/p-z/pp-agrees", "51"),
    ("stolt", "stolt/p-z/sp-agrees", "51"),
    ("stolt", "stolt/k-z/sp-agrees", "33"),
    ("lateral", "dipping-2d/flat-pp", "43"),
    ("lateral", "dipping-2d/attenuation", "16"),
    ("lateral", "sh-3d/p-", "44"),
];

#[test]
fn every_check_of_verify_passes_and_gives_what_the_manual_quotes() {
    let run = interbed!().args(["verify", "--json"]).assert().success();
    let json: serde_json::Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    let checks = json["checks"].as_array().unwrap();
    assert!(checks.len() >= 144 && checks.iter().all(|check| check["pass"] == true));
    for (page, start, printed) in QUOTED {
        let path = format!("{}/../docs/methods/{page}.md", env!("CARGO_MANIFEST_DIR"));
        let text = std::fs::read_to_string(path).unwrap();
        assert!(
            text.split_whitespace().any(|word| word == printed),
            "{page}.md lacks {printed}"
        );
        let named = checks
            .iter()
            .filter(|check| check["name"].as_str().unwrap().starts_with(start));
        let least = named
            .map(|check| check["measured"].as_f64().unwrap())
            .fold(f64::NAN, f64::min);
        let quoted: f64 = printed.replace('−', "-").parse().unwrap();
        assert!(
            (least - quoted).abs() <= 1.5,
            "{start}: {least} for {printed}"
        );
    }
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
