//! Raised-cosine tapers and tiles.

use std::f64::consts::PI;

use super::running_mean;

/// A raised cosine: 0 up to `position` 0, 1 from `position` 1.
pub(crate) fn ramp(position: f64) -> f64 {
    match position {
        ..=0.0 => 0.0,
        1.0.. => 1.0,
        _ => 0.5 - 0.5 * (PI * position).cos(),
    }
}

/// Zero up to the sample `start`, and unchanged from `length` samples later.
pub(crate) fn fade_in(trace: &mut [f32], start: f64, length: f64) {
    for (index, sample) in trace
        .iter_mut()
        .enumerate()
        .take((start + length).ceil() as usize)
    {
        *sample *= ramp((index as f64 - start) / length) as f32;
    }
}

/// Brings the last `length` samples down to zero.
pub(crate) fn fade_out(trace: &mut [f32], length: usize) {
    for (from_end, sample) in trace.iter_mut().rev().take(length).enumerate() {
        *sample *= ramp(from_end as f64 / length as f64) as f32;
    }
}

/// The same, but a drift or low frequencies are brought down over six times that length. Cut as
/// short, they would leave a pulse in the band.
pub(crate) fn fade_out_gently(trace: &mut [f32], length: usize) {
    let start = trace.len().saturating_sub(8 * length);
    let tail = &mut trace[start..];
    let mean = |values: Vec<f64>| running_mean(&values, length);
    let drift = mean(mean(tail.iter().map(|&sample| sample.into()).collect()));
    for (from_end, (sample, drift)) in tail.iter_mut().zip(drift).rev().enumerate() {
        *sample -= (drift * ramp(1.0 - from_end as f64 / (6 * length) as f64)) as f32;
    }
    fade_out(tail, length);
}

/// A tile's first item and its weights.
pub(crate) type Tile = (usize, Vec<f32>);

/// Raised-cosine tiles over `count` items, which sum to 1.
pub(crate) fn tiles(count: usize, step: usize) -> Vec<Tile> {
    let tile = |centre: usize| {
        let items = (centre + 1).saturating_sub(step)..count.min(centre + step);
        let weight = |item: usize| ramp(1.0 - item.abs_diff(centre) as f64 / step as f64) as f32;
        (items.start, items.map(weight).collect())
    };
    (0..=count.saturating_sub(1).div_ceil(step))
        .map(|index| tile(index * step))
        .collect()
}

/// Zero over `span`, and unchanged from `edge` samples to either side of it.
pub(crate) fn fade_edges_of(trace: &mut [f32], span: std::ops::Range<usize>, edge: usize) {
    let [start, end] = [span.start, span.end].map(|at| at.min(trace.len()));
    trace[start..end].fill(0.0);
    fade_out(&mut trace[..start], edge);
    fade_in(&mut trace[end..], 0.0, edge as f64);
}
