//! `interbed iss` and `interbed predict` as whole processes on one thread, files included, beside
//! the papers' frequency loop on traces in memory.
//!
//! Build the program first: `cargo build --release`.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use criterion::{BatchSize, Criterion, SamplingMode};
use interbed_benches::{DT_S, EPSILON_S, FrequencyLoop, noise};
use interbed_kernel::predict::InstructionSet;

const TRACES: usize = 2000;
const SAMPLES: usize = 2048;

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
    let values = noise(1, TRACES * SAMPLES);
    write_panel(&folder.path().join("pp.sgy"), &values);
    // Leaves the three-layer shot in the folder: 401 two-component traces of 640 samples.
    run("demo", folder.path());

    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("process");
    group.sampling_mode(SamplingMode::Flat);
    let shot = "predict --vz vz.sgy --vx vx.sgy --vp 2000 --vs 1200 --source line";
    for (name, words) in [
        (
            "iss",
            format!("iss --pp pp.sgy --vp 2000 --epsilon {EPSILON_S}"),
        ),
        (
            "shot-b3",
            format!("{shot} --terms b3 --order restricted --no-report"),
        ),
        ("shot-defaults", shot.into()),
    ] {
        group.bench_function(name, |bencher| {
            let fresh_folder = || tempfile::tempdir().expect("there is a temporary folder");
            bencher.iter_batched_ref(
                fresh_folder,
                |out| run(&words, out.path()),
                BatchSize::PerIteration,
            );
        });
    }
    for (traces, samples) in [(TRACES, SAMPLES), (1000, 1024)] {
        let (mut baseline, mut out) = (
            FrequencyLoop::new(samples, InstructionSet::best()),
            vec![0.0; samples],
        );
        group.bench_function(format!("frequency-loop-{traces}x{samples}"), |bencher| {
            bencher.iter(|| {
                for trace in values.chunks(samples).take(traces) {
                    baseline.acoustic(trace, black_box(&mut out));
                }
            });
        });
    }
    group.finish();
    criterion.final_summary();
}
