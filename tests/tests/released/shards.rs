//! Shards, unfinished runs and `qc.json` that a release left behind.
//!
//! Finished work keeps its results. Work that today's program adds to must come out as if today's
//! had done all of it: a line never holds the results of two versions that differ.

use std::fs;
use std::path::Path;

use interbed::qc::QcFile;

use crate::json::{Shape, assert_extends};
use crate::release::{Release, Scratch, copy, read};
use crate::survey::{HEADER_BYTES, INPUT, TRACE_BYTES};

const OUTPUTS: [&str; 2] = ["predicted_vz.sgy", "demultipled_vz.sgy"];
const FILE_HEADER_BYTES: usize = 3600;
/// Of the peak. Processors round differently, and the release's shots come from another.
const ROUNDING: f32 = 1e-3;

fn predict(scratch: &Scratch, flags: &str) {
    scratch.run(&format!("predict {INPUT} --no-report {flags}"));
}

pub fn record(release: &Release) {
    let scratch = release.scratch();
    predict(&scratch, "--shard 1/2 --out shards");
    predict(&scratch, "--shard 2/2 --out shards");
    scratch.run("merge shards --out merged");
    for folder in ["shards", "merged"] {
        copy(&scratch.path(folder), &release.path(folder));
    }
}

/// The library's readers refuse the NaNs that the bad shot passes through.
fn samples(segy: &Path) -> Vec<f32> {
    let bytes = read(segy);
    let traces = bytes[FILE_HEADER_BYTES..].chunks(TRACE_BYTES);
    let words = traces.flat_map(|trace| trace[HEADER_BYTES..].as_chunks().0);
    words.copied().map(f32::from_be_bytes).collect()
}

fn assert_as_one_run_of_today(scratch: &Scratch, folder: &str) {
    predict(scratch, "--out fresh");
    for name in OUTPUTS {
        let [fresh, taken_up] = ["fresh", folder].map(|at| samples(&scratch.path(at).join(name)));
        assert_eq!(fresh.len(), taken_up.len(), "{name}");
        let limit = ROUNDING * fresh.iter().fold(0.0, |peak, x| x.abs().max(peak));
        let agree = |(a, b): (&f32, &f32)| (a - b).abs() <= limit || a.is_nan() && b.is_nan();
        assert!(
            fresh.iter().zip(&taken_up).all(agree),
            "{name} holds released shots that today's program computes otherwise: \
             raise the version, so that such runs start again"
        );
    }
    let qc = |folder| Shape::of("qc.json", &scratch.json(&format!("{folder}/qc.json")));
    qc(folder).assert_keeps(&qc("fresh").listing());
}

#[test]
fn released_shards_merge_into_the_released_results() {
    for release in Release::all() {
        let scratch = release.scratch();
        scratch.run("merge shards --out today");
        for name in OUTPUTS {
            let [today, released] = ["today", "merged"].map(|at| scratch.path(at).join(name));
            assert!(read(&today) == read(&released), "{name} differs");
        }
        let [today, released] = ["today/qc.json", "merged/qc.json"].map(|at| scratch.json(at));
        assert_extends(&today, &released, "qc.json");
    }
}

#[test]
fn a_released_job_that_was_killed_ends_as_one_run_of_today_would() {
    for release in Release::all() {
        let scratch = release.scratch();
        // What a kill leaves while the first shard logs its second shot.
        let unfinished = scratch.path("shards/.interbed-unfinished-shard-1-of-2");
        fs::rename(scratch.path("shards/shard-1-of-2"), &unfinished).unwrap();
        fs::remove_file(unfinished.join("input.json")).unwrap();
        let log = read(&unfinished.join("shots.jsonl"));
        fs::write(unfinished.join("shots.jsonl"), &log[..log.len() - 100]).unwrap();

        predict(&scratch, "--shard 1/2 --out shards");
        predict(&scratch, "--shard 2/2 --out shards");
        assert!(!unfinished.exists(), "the unfinished run was overlooked");
        scratch.run("merge shards --out resumed");
        assert_as_one_run_of_today(&scratch, "resumed");
    }
}

#[test]
fn a_released_shard_and_one_of_today_merge_only_if_they_agree() {
    for release in Release::all() {
        let scratch = release.scratch();
        predict(&scratch, "--shard 2/2 --out shards");
        let merge = scratch.command("merge shards --out mixed").assert();
        if merge.get_output().status.success() {
            assert_as_one_run_of_today(&scratch, "mixed");
        } else {
            merge.code(2).stderr(predicates::str::contains("-of-2"));
        }
    }
}

#[test]
fn the_library_reads_a_released_qc_file_to_the_same_values() {
    for release in Release::all() {
        let text = release.text("merged/qc.json");
        let today: QcFile = serde_json::from_str(&text).unwrap();
        let mut released: serde_json::Value = serde_json::from_str(&text).unwrap();
        for shot in released["shots"].as_array_mut().unwrap() {
            // They are for people, and `ShotQc` does not hold them.
            shot.as_object_mut().unwrap().remove("parameters");
        }
        assert_extends(&serde_json::to_value(today).unwrap(), &released, "qc.json");
    }
}
