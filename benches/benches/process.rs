//! `interbed iss` as a whole process on one thread, files included, beside the papers' frequency
//! loop on the same traces in memory.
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
    let (values, input) = (noise(1, TRACES * SAMPLES), folder.path().join("pp.sgy"));
    write_panel(&input, &values);

    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("process");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("iss", |bencher| {
        let fresh_folder = || tempfile::tempdir().expect("there is a temporary folder");
        let run = |out: &mut tempfile::TempDir| {
            let mut iss = Command::new(&program);
            iss.args([
                "iss",
                "--threads",
                "1",
                "--vp",
                "2000",
                "--epsilon",
                &EPSILON_S.to_string(),
            ]);
            iss.arg("--pp").arg(&input).arg("--out").arg(out.path());
            assert!(iss.status().expect("the program starts").success());
        };
        bencher.iter_batched_ref(fresh_folder, run, BatchSize::PerIteration);
    });
    let (mut baseline, mut out) = (
        FrequencyLoop::new(SAMPLES, InstructionSet::best()),
        [0.0; SAMPLES],
    );
    group.bench_function("frequency-loop", |bencher| {
        bencher.iter(|| {
            for trace in values.chunks(SAMPLES) {
                baseline.acoustic(trace, black_box(&mut out));
            }
        });
    });
    group.finish();
    criterion.final_summary();
}
