//! `explain`: the multiples' share at a pick, and their reflectors.

use std::f64::consts::PI;
use std::ops::Range;
use std::path::Path;

use interbed::kernel::Panel;
use interbed::model::{Events, Modeller};
use interbed::{Earth, Layer, Traces, Wavelet};
use interbed_tests::stack::{Stack, numbered, write};
use interbed_tests::{faults, interbed};
use predicates::str::contains;
use rayon::prelude::*;
use serde_json::Value;

const DT_S: f64 = 0.004;

fn run(folder: &Path, arguments: &str) -> assert_cmd::assert::Assert {
    interbed!()
        .current_dir(folder)
        .args(arguments.split(' '))
        .assert()
}

fn explain(folder: &Path, arguments: &str) -> Value {
    let output = run(folder, &format!("explain stack.sgy --json {arguments}")).success();
    serde_json::from_slice(&output.get_output().stdout).unwrap()
}

/// Within about a period of 27 Hz of the sample `place`.
fn power(traces: &Traces, indices: Range<usize>, place: usize) -> f64 {
    let weight = |at: usize| {
        (0.5 * PI * (at.abs_diff(place) as f64 / 9.0 - 0.5).clamp(0.0, 1.0))
            .cos()
            .powi(2)
    };
    let of_trace = |index: usize| {
        traces
            .trace(index)
            .iter()
            .enumerate()
            .map(|(at, &x)| weight(at) * f64::from(x).powi(2))
            .sum::<f64>()
    };
    indices.map(of_trace).sum()
}

/// The true share and the answer, at the three strongest multiples and primaries of five traces.
fn answers(stack: &Stack) -> Vec<(f64, Value)> {
    let (folder, primaries) = (tempfile::tempdir().unwrap(), stack.primaries());
    write(
        &folder.path().join("stack.sgy"),
        stack.data.traces(),
        |_| Vec::new(),
    );
    run(folder.path(), "section stack.sgy --calibrate-only --out .").success();
    let mut answers = Vec::new();
    for kind in [stack.multiples.traces(), &primaries] {
        let mut places =
            Vec::from_iter((20..600).map(|place| (place, power(kind, 98..103, place))));
        for _ in 0..3 {
            let (place, _) = places
                .iter()
                .copied()
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .unwrap();
            places.retain(|other| other.0.abs_diff(place) > 25);
            let [multiples, primaries] =
                [stack.multiples.traces(), &primaries].map(|traces| power(traces, 98..103, place));
            let arguments = format!(
                "--calibration calibration.json --traces 99:103 --at {}",
                place as f64 * DT_S
            );
            answers.push((
                multiples / (multiples + primaries),
                explain(folder.path(), &arguments),
            ));
        }
    }
    answers
}

fn assert_shares_hold(seeds: Range<u64>) {
    let all: Vec<_> = seeds
        .into_par_iter()
        .flat_map(|seed| answers(&Stack::draw(seed, 150)))
        .collect();
    let count = |test: &dyn Fn(f64, &dyn Fn(&str) -> f64, &str) -> bool| {
        let counts = |(truth, it): &&(f64, Value)| {
            test(
                *truth,
                &|end| it[format!("multiple_share{end}")].as_f64().unwrap(),
                it["verdict"].as_str().unwrap(),
            )
        };
        all.iter().filter(counts).count()
    };
    for (truth, it) in &all {
        println!(
            "{truth:.3} {} {} {} {}",
            it["multiple_share"],
            it["multiple_share_low"],
            it["multiple_share_high"],
            it["verdict"]
        );
    }
    let near = count(&|truth, share, _| (share("") - truth).abs() <= 0.25);
    let covered =
        count(&|truth, share, _| (share("_low") - 0.005..=share("_high") + 0.005).contains(&truth));
    let wrong =
        count(&|truth, _, verdict| verdict == if truth > 0.5 { "primary" } else { "multiple" });
    let untold = count(&|_, _, verdict| verdict == "cannot tell");
    println!(
        "Of {}: {near} within 0.25, {covered} covered, {wrong} wrong, {untold} untold",
        all.len()
    );
    assert!(
        10 * near.min(covered) >= 9 * all.len()
            && 50 * wrong <= all.len()
            && 4 * untold <= all.len()
    );
}

#[test]
fn shares_are_right_and_their_error_bars_cover_the_truth() {
    assert_shares_hold(700..704);
}

#[test]
#[ignore = "takes minutes"]
fn on_forty_stacks_too() {
    let first = std::env::var("INTERBED_FIRST_SEED").map_or(900, |seed| seed.parse().unwrap());
    assert_shares_hold(first..first + 40);
}

#[test]
fn a_multiple_is_traced_to_its_three_reflectors() {
    // Reflections at 0.3, 0.7 and 0.9 s, so that only the pair of the last two echoes at 1.3 s.
    let layers = [
        (300.0, 2000.0),
        (700.0, 3500.0),
        (220.0, 2200.0),
        (f64::INFINITY, 3600.0),
    ];
    let earth = Earth::new(
        layers
            .map(|(thickness_m, vp)| Layer::new(thickness_m, vp, vp / 2.0, 2200.0))
            .to_vec(),
    )
    .unwrap();
    let wavelet = Wavelet::ricker(27.0).unwrap();
    let panels = Modeller::new(&earth, &wavelet, DT_S, 500)
        .unwrap()
        .plane_waves(&[0.0], Events::All)
        .unwrap();
    let level = numbered(
        Traces::from_rows(
            DT_S,
            &[panels.get(Panel::Pp).unwrap().traces().trace(0)].repeat(60),
        )
        .unwrap(),
    );
    let stack = faults::noise(
        &level,
        0.005 * faults::root_mean_square(level.traces().values()),
        5.0..=70.0,
        1,
    );
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("stack.sgy"), stack.traces(), |_| {
        Vec::new()
    });
    std::fs::write(
        folder.path().join("pick.csv"),
        "trace,time_ms\n11,1300\n40,1300\n",
    )
    .unwrap();

    let answer = explain(folder.path(), "--at pick.csv --out answer");
    assert!(
        answer["verdict"] == "multiple" && answer["profile"][0]["trace"] == 11,
        "{answer}"
    );
    let path = &answer["multiples"][0];
    for (found, time_s) in [
        (&path["generator_s"], 0.3),
        (&path["deep_s"][0], 0.7),
        (&path["deep_s"][1], 0.9),
    ] {
        assert!((found.as_f64().unwrap() - time_s).abs() < 0.02, "{answer}");
    }
    assert!(
        std::fs::read_to_string(folder.path().join("answer/explain.html"))
            .unwrap()
            .contains("generator at 0.3")
    );
    run(folder.path(), "explain stack.sgy --at 0.7")
        .success()
        .stdout(contains("This event is a primary"));
    for (arguments, cause) in [
        ("--at 1300", "is it in ms"),
        ("--at 3", "no trace is picked"),
        ("--at 1 --traces 9:3", "the lower first"),
    ] {
        run(folder.path(), &format!("explain stack.sgy {arguments}"))
            .code(2)
            .stderr(contains(cause));
    }
}
