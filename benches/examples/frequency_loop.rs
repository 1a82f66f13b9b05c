//! Prints the microseconds that the papers' frequency loop takes for one trace of 1,024 samples:
//! the unit in which scripts give the cost of whole processes.

use std::hint::black_box;
use std::time::Instant;

use interbed_benches::{FrequencyLoop, noise};
use interbed_kernel::predict::InstructionSet;

const SAMPLES: usize = 1024;
const TRACES: usize = 10_000;

fn main() {
    let mut baseline = FrequencyLoop::new(SAMPLES, InstructionSet::best());
    let (trace, mut out) = (noise(1, SAMPLES), vec![0.0; SAMPLES]);
    let start = Instant::now();
    for _ in 0..TRACES {
        baseline.acoustic(black_box(&trace), black_box(&mut out));
    }
    println!("{:.1}", 1e6 * start.elapsed().as_secs_f64() / TRACES as f64);
}
