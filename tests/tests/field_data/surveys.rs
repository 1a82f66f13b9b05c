//! Many shots: bad ones, kills, shards.

use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::fixture::{Scratch, assert_says};
use crate::line::{PREDICT, SAMPLES, TRACE_BYTES, TRACES, line};

const BAD: f32 = f32::NAN;
const SHOT_BYTES: usize = TRACES * TRACE_BYTES;

fn spawn(scratch: &Scratch, flags: &str) -> Child {
    Command::new(env!("CARGO_BIN_EXE_interbed-under-test"))
        .current_dir(scratch.root())
        .args(PREDICT.split(' ').chain(flags.split(' ')))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

#[test]
fn a_bad_shot_passes_through_unchanged_while_the_rest_go_on() {
    let scratch = Scratch::new();
    let input = scratch.read(
        scratch
            .write("<b>line", line(&[BAD, 1.0, 2.0]).bytes())
            .to_str()
            .unwrap(),
    );
    assert_says(
        scratch.predict("--vz <b>line --out out"),
        &["shot 101", "only nulls", "passed through"],
    );
    let shots = scratch.qc_shots("out");
    assert_eq!(
        Vec::from_iter(
            shots
                .iter()
                .map(|shot| (shot["shot"].as_i64().unwrap(), shot["error"].is_string()))
        ),
        [(101, true), (102, false), (103, false)]
    );

    let output = scratch.read("out/demultipled_vz.sgy");
    assert_eq!(output.len(), input.len());
    assert!(output[3600..][..SHOT_BYTES] == input[3600..][..SHOT_BYTES]);
    let predicted = scratch.traces("out/predicted_vz.sgy");
    let has_multiples = predicted
        .values()
        .chunks(TRACES * SAMPLES)
        .map(|shot| shot.iter().any(|&value| value != 0.0));
    assert_eq!(Vec::from_iter(has_multiples), [false, true, true]);

    let report = String::from_utf8(scratch.read("out/report.html")).unwrap();
    assert!(
        report.contains("Shot 102")
            && report.contains("&lt;b&gt;line")
            && !report.contains("<b>line")
    );
}

#[test]
fn a_file_with_no_sound_shot_is_bad_input() {
    let scratch = Scratch::new();
    scratch.write("one", line(&[BAD]).bytes());
    scratch.write("all", line(&[BAD; 40]).bytes());
    assert_says(
        scratch.refuse_to_predict("--vz one"),
        &["one: shot 101", "only nulls"],
    );
    assert_says(
        scratch.refuse_to_predict("--vz all"),
        &["none of the 40 shots"],
    );
}

#[test]
fn a_cut_survey_is_refused_or_its_complete_shots_are_kept() {
    let scratch = Scratch::new();
    scratch.write(
        "cut",
        &line(&[1.0, 1.0]).bytes()[..3600 + SHOT_BYTES + 5 * TRACE_BYTES + 9],
    );
    assert_says(
        scratch.refuse_to_predict("--vz cut"),
        &["trace 31", "--keep-complete"],
    );
    assert_says(
        scratch.predict("--vz cut --keep-complete --no-report --out out"),
        &["shot 102 is incomplete"],
    );
    assert_eq!(scratch.traces("out/demultipled_vz.sgy").count(), TRACES);
}

#[test]
fn section_warns_of_shots_and_not_of_a_stack_with_one_record_number() {
    let scratch = Scratch::new();
    let shots = line(&[1.0, 1.0]).each(21, 4, |trace| 1 + trace);
    let stack = shots.clone().each(37, 4, |_| 0);
    let unnumbered = shots.clone().each(9, 4, |_| 0);
    for (file, is_gather) in [(shots, true), (stack, false), (unnumbered, false)] {
        scratch.write("line", file.bytes());
        let said = scratch.run("section line --no-report --out out");
        assert_eq!(said.contains("as in a gather"), is_gather, "{said}");
    }
}

#[test]
fn a_result_can_go_down_a_pipe_as_su() {
    let scratch = Scratch::new();
    let mut command = scratch.command(&format!(
        "{PREDICT} --vz - --no-report --out out --stdout demultipled_vz"
    ));
    scratch.write(
        "piped",
        &command
            .write_stdin(line(&[1.0]).su())
            .assert()
            .success()
            .get_output()
            .stdout,
    );
    assert_eq!(
        scratch.traces("piped"),
        scratch.traces("out/demultipled_vz.sgy")
    );
}

/// Two sound shots, then enough cheap, bad ones to fill the reader's look-ahead.
fn long_line(second_scale: f32) -> Vec<u8> {
    line(&[&[1.0, second_scale][..], &[BAD; 38]].concat()).bytes()
}

/// With it, a run need not wait for its pipe to fill.
const GIVEN: &str = "--calibration first/calibration.json";

/// Starts a run on a pipe that stays open, and kills it when it has finished three shots.
fn kill_part_way(scratch: &Scratch, flags: &str) {
    finish(scratch, long_line(2.0), "--calibrate-only --out first");
    let mut child = spawn(
        scratch,
        &format!("--vz - --threads 2 {GIVEN} --out out{flags}"),
    );
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&long_line(2.0))
        .unwrap();
    let log = scratch.path("out/.interbed-unfinished/shots.jsonl");
    while std::fs::read_to_string(&log).map_or(0, |log| log.matches('\n').count()) < 3 {
        assert!(
            child.try_wait().unwrap().is_none(),
            "the run ended by itself"
        );
        std::thread::sleep(Duration::from_millis(10));
    }
    let mut rival = scratch.command(&format!("{PREDICT} --vz - --out out"));
    rival
        .write_stdin(long_line(2.0))
        .assert()
        .code(2)
        .stderr(predicates::str::contains("another run"));
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(scratch.names("out"), [".interbed-unfinished"]);
}

/// Runs to the end, and returns how many shots were taken over from an earlier run.
fn finish(scratch: &Scratch, input: Vec<u8>, flags: &str) -> usize {
    let finished = scratch
        .command(&format!("{PREDICT} --vz - {flags}"))
        .write_stdin(input)
        .assert()
        .success();
    let printed = String::from_utf8_lossy(&finished.get_output().stdout).into_owned();
    let count = printed
        .split_once(" from the earlier run")
        .and_then(|(before, _)| before.rsplit(' ').next());
    count.map_or(0, |count| count.parse().unwrap())
}

#[test]
fn a_killed_run_resumes_to_the_same_bytes() {
    let scratch = Scratch::new();
    kill_part_way(&scratch, "");
    assert!(finish(&scratch, long_line(2.0), "--out out") >= 3);
    finish(&scratch, long_line(2.0), "--out whole");
    scratch.assert_same_files("out", "whole");
}

#[test]
fn a_run_never_resumes_onto_other_data_other_settings_or_damaged_state() {
    let scratch = Scratch::new();
    kill_part_way(&scratch, " --no-report");
    let state = "out/.interbed-unfinished";
    for copy in ["data", "settings", "damage"] {
        std::fs::create_dir_all(scratch.path(&state.replace("out", copy))).unwrap();
        for name in scratch.names(state) {
            let path = format!("{state}/{name}");
            scratch.write(&path.replacen("out", copy, 1), scratch.read(&path));
        }
    }
    assert_eq!(
        finish(
            &scratch,
            long_line(3.0),
            &format!("{GIVEN} --no-report --out data")
        ),
        1
    );
    assert_eq!(
        finish(
            &scratch,
            long_line(2.0),
            "--no-report --epsilon 0.06 --out settings"
        ),
        0
    );
    let mut part = scratch.read("damage/.interbed-unfinished/1.part");
    part[3600 + SHOT_BYTES + 999] ^= 1;
    scratch.write("damage/.interbed-unfinished/1.part", part);
    assert_eq!(
        finish(&scratch, long_line(2.0), "--no-report --out damage"),
        1
    );
    finish(&scratch, long_line(2.0), "--no-report --out out");
    scratch.assert_same_files("damage", "out");
}

#[test]
fn shards_and_one_run_show_the_same_sample_of_a_long_line() {
    let scratch = Scratch::new();
    let mut scales = [BAD; 26];
    for sound in [1, 2, 4, 6, 7, 24] {
        scales[sound] = 1.0;
    }
    scratch.write("line", line(&scales).bytes());
    for shard in ["1/2", "2/2"] {
        scratch.predict(&format!("--vz line --shard {shard} --out parts"));
    }
    scratch.run("merge parts --out merged");
    scratch.predict("--vz line --out whole");
    scratch.assert_same_files("merged", "whole");
    // The first usable shot, and the usable ones among every fourth.
    let report = String::from_utf8(scratch.read("whole/report.html")).unwrap();
    let is_shown = |shot: &i32| report.contains(&format!("Shot {shot}, vz"));
    assert_eq!(Vec::from_iter((101..127).filter(is_shown)), [102, 105, 125]);
    assert!(report.contains("The page holds 3 of the 26 gathers."));
}

#[test]
fn shards_in_several_processes_merge_to_the_bytes_of_one_run() {
    let scratch = Scratch::new();
    scratch.write("line", line(&[BAD, 1.0, 2.0, BAD, 3.0]).bytes());
    // The first shard gets only bad shots.
    let shards = [1, 2, 3].map(|number| {
        spawn(
            &scratch,
            &format!("--vz line --threads 1 --shard {number}/3 --out parts"),
        )
    });
    shards
        .into_iter()
        .for_each(|mut child| assert!(child.wait().unwrap().success()));
    scratch.run("merge parts --out merged");
    scratch.predict("--vz line --threads 3 --out whole");
    scratch.assert_same_files("merged", "whole");
}

#[test]
fn warnings_about_the_file_reach_the_results_once_from_one_run_and_from_shards() {
    let scratch = Scratch::new();
    // The second warning comes up only after the last shot.
    let marked_as_vx = line(&[1.0, BAD, BAD]).each(29, 2, |_| 14).bytes();
    scratch.write("line", [marked_as_vx, vec![0; 40]].concat());
    let printed = scratch.predict("--vz line --keep-complete --out whole");
    let [qc, report] = ["whole/qc.json", "whole/report.html"].map(|name| scratch.read(name));
    let qc: interbed::qc::QcFile = serde_json::from_slice(&qc).unwrap();
    let report = String::from_utf8(report).unwrap();
    for text in [printed, qc.warnings.concat(), report] {
        for warning in ["trace code 14 marks another", "is truncated: 40 bytes"] {
            assert_eq!(text.matches(warning).count(), 1, "{warning}");
        }
    }
    for shard in ["1/2", "2/2"] {
        scratch.predict(&format!(
            "--vz line --keep-complete --out parts --shard {shard}"
        ));
    }
    scratch.run("merge parts --out merged");
    scratch.assert_same_files("merged", "whole");
}

#[test]
fn a_merge_names_shards_that_are_missing_or_do_not_belong() {
    let scratch = Scratch::new();
    let shard = |scales: &[f32], flags: &str| {
        scratch.write("line", line(scales).bytes());
        scratch.predict(&format!(
            "--vz line --no-report --out parts --shard {flags}"
        ));
        scratch.refuse("merge parts --out merged")
    };
    assert_says(shard(&[BAD, BAD], "1/3"), &["missing", "2/3, 3/3"]);
    assert_says(
        shard(&[BAD, BAD, BAD], "2/3"),
        &["shard-2-of-3", "other input data"],
    );
    assert_says(
        shard(&[BAD, BAD], "2/3 --epsilon 0.06"),
        &["other settings"],
    );
    shard(&[BAD, BAD], "2/3");
    assert_says(shard(&[BAD, BAD], "3/3"), &["none of the 2 shots"]);
    assert!(!scratch.path("merged").exists());
    assert_says(
        scratch.refuse_to_predict("--vz line --shard 0/3"),
        &["--shard", "from 1 to N"],
    );
}
