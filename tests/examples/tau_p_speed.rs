//! Times the τ-p transforms on one thread, for `benches/pylops_radon.py` to stand beside.
//!
//! It prints the least seconds that a forward and an inverse transform took, on one line.

use std::hint::black_box;
use std::time::Instant;

use interbed::taup::Transform;
use interbed::{Component, Gather, Result, Source, Traces};

const SAMPLES: usize = 640;
const REPEATS: usize = 30;

fn least_seconds(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..REPEATS).try_fold(f64::MAX, |least, _| {
        let start = Instant::now();
        work()?;
        Ok(least.min(start.elapsed().as_secs_f64()))
    })
}

fn main() -> Result<()> {
    let offsets_m: Vec<f64> = (-200..=200)
        .map(|station| 10.0 * f64::from(station))
        .collect();
    let mut random = fastrand::Rng::with_seed(1);
    let values = (0..offsets_m.len() * SAMPLES)
        .map(|_| random.f32() - 0.5)
        .collect();
    let gather = Gather::new(offsets_m, Traces::new(0.004, SAMPLES, values)?)?;
    // With their mirror images, these are 121 slownesses. Every frequency is kept.
    let transform = Transform::new(Source::Line, &gather, 2.6e-4, 61)?;
    let panel = transform.stack(Component::Vz, &gather)?;
    let forward = least_seconds(|| {
        transform
            .stack(Component::Vz, &gather)
            .map(|panel| drop(black_box(panel)))
    })?;
    let inverse = least_seconds(|| {
        transform
            .inverse(Component::Vz, &panel, gather.offsets_m())
            .map(|gather| drop(black_box(gather)))
    })?;
    println!("{forward} {inverse}");
    Ok(())
}
