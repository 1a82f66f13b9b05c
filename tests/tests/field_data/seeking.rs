//! Shards that pass over the samples of other shards' shots.

use std::time::SystemTime;

use crate::fixture::{Block, Scratch, Segy, assert_says, gzip};
use crate::line::{TRACE_BYTES, TRACES, line};

const SHOTS: usize = 80;
const SHOT_BYTES: usize = TRACES * TRACE_BYTES;
const DATE_WARNING: &str = "another date";

/// Twice as long as the reader's first look at a file. One shot near its end is sound. The others
/// start with a NaN, and so pass quickly to the output; no two of their traces are alike.
fn long_line() -> Segy {
    let mut segy = line(&[1.0; SHOTS]);
    for (trace, index) in segy.traces.iter_mut().zip(0..) {
        if index as usize / TRACES != SHOTS - 3 {
            trace.set(241, 4, f32::NAN.to_bits().into());
            trace.set(TRACE_BYTES - 3, 4, (index as f32).to_bits().into());
        }
    }
    segy
}

fn with_traces(traces: &[Block], like: &Segy) -> Segy {
    Segy {
        header: like.header.clone(),
        traces: traces.to_vec(),
    }
}

fn shard(scratch: &Scratch, input: &str, shard: &str) {
    scratch.predict(&format!("{input} --no-report --out parts --shard {shard}"));
}

/// Runs every shard and the merge, and returns what the merge warns of.
fn merged(scratch: &Scratch, input: &str, count: usize) -> String {
    (1..=count).for_each(|number| shard(scratch, input, &format!("{number}/{count}")));
    scratch.run("merge parts --out merged")
}

#[track_caller]
fn assert_as_one_run(scratch: &Scratch, input: &str, count: usize) {
    assert!(!merged(scratch, input, count).contains(DATE_WARNING));
    scratch.predict(&format!("{input} --no-report --out whole"));
    scratch.assert_same_files("merged", "whole");
}

#[cfg(target_os = "linux")]
#[test]
fn with_a_calibration_a_shard_reads_the_headers_and_little_but_its_own_shots() {
    const TRACES: usize = 50;
    const SHARDS: usize = 20;
    let scratch = Scratch::new();
    // Traces of 8 KiB end just where the reader's buffer does.
    let shot = Segy::new(&vec![vec![f32::NAN; 1988]; TRACES], false);
    let numbered = |record| shot.clone().each(9, 4, |_| record).su();
    let file: Vec<u8> = (1..=60).flat_map(numbered).collect();
    scratch.write("line", &file);
    scratch.write("sample", line(&[1.0]).bytes());
    scratch.predict("--vz sample --calibrate-only --out .");
    // A shell's counts include those of the children that it has waited for.
    let script = "\"$0\" predict --vz line --vp 2000 --calibration calibration.json --out parts --shard $1 >&2 \
                  && cat /proc/$$/io";
    let output = std::process::Command::new("sh")
        .current_dir(scratch.root())
        .args(["-c", script, env!("CARGO_BIN_EXE_interbed-under-test")])
        .arg(format!("7/{SHARDS}"))
        .output()
        .unwrap();
    let counts = String::from_utf8(output.stdout).unwrap();
    let rchar = counts.lines().find_map(|line| line.strip_prefix("rchar: "));
    let read: usize = rchar.unwrap().parse().unwrap();

    let (own, headers, one_in_each) = (file.len() / SHARDS, 60 * TRACES * 240, file.len() / TRACES);
    // The first look takes 1 MiB, and the programs' own files a little.
    let most = own + headers + one_in_each + 1_200_000;
    assert!(
        (own..most).contains(&read),
        "{read} bytes of {}",
        file.len()
    );
}

#[test]
fn shards_of_joined_files_in_a_folder_give_the_bytes_of_one_run() {
    let (scratch, segy) = (Scratch::new(), long_line());
    let part = |shots: std::ops::Range<usize>| {
        with_traces(
            &segy.traces[shots.start * TRACES..shots.end * TRACES],
            &segy,
        )
        .bytes()
    };
    std::fs::create_dir(scratch.path("line")).unwrap();
    scratch.write("line/1", gzip(&part(0..5)));
    scratch.write("line/2", [part(5..50), part(50..SHOTS)].concat());
    assert_as_one_run(&scratch, "--vz line", 3);
}

#[test]
fn shards_of_an_unsorted_file_of_two_components_give_the_bytes_of_one_run() {
    let (scratch, mut segy) = (Scratch::new(), long_line());
    // Shots come twice and out of order, and one trace has strayed into another shot.
    segy.traces.rotate_left(30 * TRACES);
    segy.traces.extend_from_within(..2 * TRACES);
    segy.traces.swap(41 * TRACES + 5, 60 * TRACES + 7);
    let pair = |trace: &Block| {
        [(14, -1.0), (12, 1.0_f32)].map(|(code, value)| {
            let mut trace = trace.clone();
            trace
                .set(29, 2, code)
                .set(245, 4, (1e-6 * value).to_bits().into());
            trace
        })
    };
    segy.traces = segy.traces.iter().flat_map(pair).collect();
    scratch.write("line", segy.su());
    assert_as_one_run(&scratch, "--vz line", 4);
}

#[test]
fn shards_of_cmp_gathers_give_the_bytes_of_one_run() {
    let scratch = Scratch::new();
    let cmps = (long_line().each(9, 4, |_| 0)).each(21, 4, |trace| 1 + trace / TRACES as i64);
    scratch.write("line", cmps.bytes());
    assert_as_one_run(&scratch, "--vz line --shot-key ensemble", 7);
}

#[test]
fn a_file_that_is_cut_in_another_shards_shot_draws_the_error_of_one_run() {
    let scratch = Scratch::new();
    let end = 3600 + (SHOTS - 1) * SHOT_BYTES + 5 * TRACE_BYTES + 600;
    scratch.write("line", &long_line().bytes()[..end]);
    let [whole, part] = ["whole", "part --shard 1/2"].map(|flags| {
        let said = scratch.refuse(&format!("{} --vz line --out {flags}", crate::line::PREDICT));
        said.lines().last().unwrap().to_owned()
    });
    assert_says(&whole, &["trace 1981", "600 bytes are left over"]);
    assert_eq!(part, whole);
    assert_as_one_run(&scratch, "--vz line --keep-complete", 2);
}

#[test]
fn a_merge_notices_input_that_changed_between_shards() {
    let (scratch, segy) = (Scratch::new(), long_line());
    let write_changed = |trace: usize, byte: usize| {
        let mut changed = segy.clone();
        changed.traces[70 * TRACES + trace].bytes[byte] ^= 1;
        let file = std::fs::File::options()
            .write(true)
            .open(scratch.write("line", changed.bytes()));
        file.unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        // Shot 70 is the other shard's.
        shard(&scratch, "--vz line", "2/2");
    };
    scratch.write("line", segy.bytes());
    shard(&scratch, "--vz line", "1/2");
    for (trace, byte) in [(3, 39), (TRACES / 2, 500)] {
        write_changed(trace, byte);
        assert_says(scratch.refuse("merge parts"), &["other input data"]);
    }
    write_changed(3, 500);
    assert_says(scratch.run("merge parts"), &[DATE_WARNING, "1/2", "2/2"]);

    // Gzip cannot be sought in, so its shards know every sample.
    shard_of_gzip(&scratch, &segy, "1/2");
    let mut changed = segy.clone();
    changed.traces[70 * TRACES + 3].bytes[500] ^= 1;
    shard_of_gzip(&scratch, &changed, "2/2");
    assert_says(scratch.refuse("merge parts"), &["other input data"]);
}

fn shard_of_gzip(scratch: &Scratch, segy: &Segy, number: &str) {
    scratch.write("line", gzip(&segy.bytes()));
    shard(scratch, "--vz line", number);
}
