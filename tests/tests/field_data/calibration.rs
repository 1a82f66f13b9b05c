//! `calibration.json`: made alone, given back, and refused where it does not belong.

use crate::fixture::{Scratch, assert_says};
use crate::line::{PREDICT, line};

/// More shots than are fitted.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "line",
        line(&Vec::from_iter((1..=30).map(|shot| shot as f32))).bytes(),
    );
    scratch
}

#[test]
fn a_stored_calibration_and_a_pipe_give_the_bytes_of_one_run() {
    for command in [
        &format!("{PREDICT} --no-layer-fit --no-report --vz"),
        "section --no-report",
    ] {
        let scratch = scratch();
        scratch.run(&format!("{command} line --out whole"));
        scratch.run(&format!("{command} line --calibrate-only --out apart"));
        assert_eq!(scratch.names("apart"), ["calibration.json"]);
        scratch.run(&format!(
            "{command} line --calibration apart/calibration.json --out apart"
        ));
        // One job names the calibration.
        for job in ["apart/job.toml", "whole/job.toml"] {
            std::fs::remove_file(scratch.path(job)).unwrap();
        }
        scratch.assert_same_files("apart", "whole");

        let mut piped = scratch.command(&format!("{command} - --calibrate-only --out piped"));
        piped.write_stdin(scratch.read("line")).assert().success();
        assert!(scratch.read("piped/calibration.json") == scratch.read("whole/calibration.json"));
    }
}

#[test]
fn one_that_an_editor_has_saved_is_read_alike_and_is_not_replaced() {
    let scratch = scratch();
    scratch.run("section line --no-report --out out");
    let (json, result) = (
        scratch.read("out/calibration.json"),
        scratch.read("out/predicted.sgy"),
    );
    let text = format!(
        "\u{feff}{}",
        String::from_utf8(json).unwrap().replace('\n', "\r\n")
    );
    for saved in [
        text.clone().into_bytes(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        scratch.write("out/calibration.json", &saved);
        scratch.run("section line --no-report --calibration out/calibration.json --out out");
        assert!(
            scratch.read("out/calibration.json") == saved
                && scratch.read("out/predicted.sgy") == result
        );
    }
}

#[test]
fn one_that_does_not_belong_is_refused_with_its_cause() {
    let scratch = scratch();
    scratch.run("section line --calibrate-only --out stack");
    scratch.predict("--vz line --no-layer-fit --calibrate-only --out shots");
    let json = String::from_utf8(scratch.read("shots/calibration.json")).unwrap();
    scratch.write("later.json", json.replace("\"format\": 1", "\"format\": 2"));
    scratch.write("cut.json", &json[..json.len() / 2]);
    scratch.write(
        "wrong.json",
        json.replace("\"loss_error\": ", "\"loss_error\": -"),
    );
    for (flags, phrases) in [
        ("stack/calibration.json", ["--calibration", "for a stack"]),
        (
            "shots/calibration.json --free-surface",
            ["--calibration", "without --free-surface"],
        ),
        (
            "shots/calibration.json --ricker 20",
            ["--calibration", "without --ricker"],
        ),
        ("later.json", ["later.json", "format 2"]),
        ("cut.json", ["cut.json", "at line"]),
        ("wrong.json", ["wrong.json", "the loss's error"]),
    ] {
        assert_says(
            scratch.refuse_to_predict(&format!("--vz line --calibration {flags}")),
            &phrases,
        );
    }
    assert_says(
        scratch.refuse("section line --calibration shots/calibration.json --out out"),
        &["for gathers"],
    );
}

#[test]
fn under_a_free_surface_the_two_models_have_files_that_shards_merge() {
    let scratch = Scratch::new();
    scratch.write("line", line(&[1.0, f32::NAN, 2.0]).bytes());
    let flags = "--vz line --free-surface --no-report";
    scratch.predict(&format!("{flags} --out whole"));
    for shard in ["1/2", "2/2"] {
        scratch.predict(&format!("{flags} --shard {shard} --out parts"));
    }
    scratch.run("merge parts --out merged");
    scratch.assert_same_files("merged", "whole");
    let [all, internal, surface] = ["", "internal_", "surface_"]
        .map(|kind| scratch.traces(&format!("whole/predicted_{kind}vz.sgy")));
    let sums = internal
        .values()
        .iter()
        .zip(surface.values())
        .map(|(a, b)| a + b);
    assert!(interbed::attenuation_db(all.values(), &Vec::from_iter(sums)) > 80.0);
}
