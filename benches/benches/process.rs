//! `interbed iss` and `interbed predict` as whole processes on one thread, files included.
//!
//! Each time is given in *loops*: runs of the papers' frequency loop on one acoustic trace of 1,024
//! samples, which is timed just before. Build the program first: `cargo build --release`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use interbed_benches::{DT_S, EPSILON_S, layered_response, loop_s, noise};

const TRACES: usize = 2000;
const SAMPLES: usize = 1024;
const RUNS: usize = 7;

/// The program in the folder above this benchmark's own.
fn program() -> PathBuf {
    let benchmark = env::current_exe().expect("the benchmark has a path");
    let folder = benchmark
        .ancestors()
        .nth(2)
        .expect("it lies in a target folder");
    folder.join(format!("interbed{}", env::consts::EXE_SUFFIX))
}

/// Writes big-endian SEG-Y with IEEE samples, at slownesses 100 ns/m apart.
fn write_panel(path: &Path, values: &[f32]) {
    let (samples, interval_us) = (
        (SAMPLES as u16).to_be_bytes(),
        ((DT_S * 1e6).round() as u16).to_be_bytes(),
    );
    let mut bytes = vec![0; 3600];
    bytes[3216..3218].copy_from_slice(&interval_us);
    bytes[3220..3222].copy_from_slice(&samples);
    bytes[3225] = 5;
    for (trace, index) in values.chunks(SAMPLES).zip(0_i32..) {
        let mut header = [0; 240];
        header[36..40].copy_from_slice(&(100 * index).to_be_bytes());
        header[114..116].copy_from_slice(&samples);
        header[116..118].copy_from_slice(&interval_us);
        bytes.extend(header);
        bytes.extend(trace.iter().flat_map(|value| value.to_be_bytes()));
    }
    fs::write(path, bytes).expect("the folder is writable");
}

fn main() {
    let program = program();
    if !program.exists() {
        eprintln!(
            "skipped: {} is missing; run `cargo build --release`",
            program.display()
        );
        return;
    }
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let run = |words: &str, out: &Path| {
        let mut command = Command::new(&program);
        command
            .current_dir(&folder)
            .args(words.split(' '))
            .args(["--threads", "1", "--out"])
            .arg(out);
        assert!(
            command
                .output()
                .expect("the program starts")
                .status
                .success()
        );
    };
    let write = |name: &str, values: &[f32]| write_panel(&folder.path().join(name), values);
    write("pp.sgy", &noise(1, TRACES * SAMPLES));
    write("sp.sgy", &noise(2, TRACES * SAMPLES));
    let earths = (0..TRACES as u64).flat_map(|seed| layered_response(seed, SAMPLES));
    write("earths.sgy", &Vec::from_iter(earths));
    // Leaves a shot over three layers in the folder, and one over a bedded earth beneath it.
    run("demo", folder.path());

    let iss = format!("iss --vp 2000 --epsilon {EPSILON_S}");
    let eliminate = format!("{iss} --pp earths.sgy --terms eliminate --scale");
    let bedded = "predict --vz bedded/vz.sgy --vx bedded/vx.sgy --vp 1900 --vs 1000";
    let layers = "predict --vz vz.sgy --vx vx.sgy --vp 2000 --vs 1200 --source line";
    println!("| Work | Time, ms | Loops: median | least | most |");
    for (name, count, words) in [
        ("iss, a trace", TRACES, format!("{iss} --pp pp.sgy")),
        (
            "iss, three panels",
            TRACES,
            format!("{iss} --pp pp.sgy --sp sp.sgy --vs 1200"),
        ),
        (
            "iss, elimination at a given scale",
            TRACES,
            format!("{eliminate} 1"),
        ),
        (
            "iss, elimination with the scale sought",
            TRACES,
            format!("{eliminate} auto"),
        ),
        (
            "predict, bedded, no report",
            1,
            format!("{bedded} --no-report"),
        ),
        ("predict, bedded", 1, bedded.into()),
        (
            "predict, three layers, b3, no report",
            1,
            format!("{layers} --terms b3 --no-report"),
        ),
        ("predict, three layers", 1, layers.into()),
    ] {
        let mut runs = [(); RUNS].map(|()| {
            let out = tempfile::tempdir().expect("there is a temporary folder");
            let (loop_s, start) = (loop_s(500), Instant::now());
            run(&words, out.path());
            let time_s = start.elapsed().as_secs_f64() / count as f64;
            (time_s / loop_s, time_s)
        });
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [least, median, most] = [0, RUNS / 2, RUNS - 1].map(|rank| runs[rank].0);
        let time_ms = 1e3 * runs[RUNS / 2].1;
        println!("| {name} | {time_ms:.3} | {median:.3} | {least:.3} | {most:.3} |");
    }
}
