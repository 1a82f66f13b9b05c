//! Earth models: reading them, modelling them, and the commands that start from them.

mod absorption;
mod bedded;
mod cases;
mod commands;
mod dip;
mod layer_tables;
mod plane_waves;
mod shots;
mod well_logs;

use std::f64::consts::PI;

use interbed::{Earth, Layer};

const HALF_SPACE: f64 = f64::INFINITY;

/// Rows of thickness, vp, vs and density.
fn earth(rows: &[[f64; 4]]) -> Earth {
    Earth::new(
        rows.iter()
            .map(|&[h, vp, vs, rho]| Layer::new(h, vp, vs, rho))
            .collect(),
    )
    .unwrap()
}

fn ricker(peak_hz: f64, time_s: f64) -> f64 {
    let u = PI * peak_hz * time_s;
    (1.0 - 2.0 * u * u) * (-u * u).exp()
}

/// The time derivative of [`ricker`].
fn ricker_rate(peak_hz: f64, time_s: f64) -> f64 {
    let u = PI * peak_hz * time_s;
    PI * peak_hz * (4.0 * u * u - 6.0) * u * (-u * u).exp()
}

/// How far the error of `trace` lies below the function of time that it should equal, dB.
fn match_db(trace: &[f32], dt_s: f64, expected: impl Fn(f64) -> f64) -> f64 {
    let expected: Vec<_> = (0..trace.len())
        .map(|sample| expected(sample as f64 * dt_s) as f32)
        .collect();
    interbed::attenuation_db(&expected, trace)
}
