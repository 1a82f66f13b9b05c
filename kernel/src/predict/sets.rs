//! The triple sum for any order.

use super::order::Horizon;

pub(super) fn add(
    [x, y, z]: [&[f32]; 3],
    horizons: &[Horizon; 2],
    weight: f32,
    out: &mut [f32],
    scratch: &mut [f32],
) {
    let n = out.len();
    let (pairs, rest) = scratch.split_at_mut(2 * n);
    let (deep_x, rest) = rest.split_at_mut(n);
    let deep_z = &mut rest[..n];
    pairs.fill(0.0);
    deep_x.fill(0.0);
    deep_z.fill(0.0);
    for middle in (0..n).rev().filter(|&middle| y[middle] != 0.0) {
        update(x, &horizons[0], middle, deep_x, deep_z, pairs);
        update(z, &horizons[1], middle, deep_z, deep_x, pairs);
        add_scaled(out, weight * y[middle], &pairs[middle..]);
    }
}

fn update(
    trace: &[f32],
    horizon: &Horizon,
    middle: usize,
    deep: &mut [f32],
    other: &[f32],
    pairs: &mut [f32],
) {
    let (first, threshold) = (horizon.first(middle), horizon.threshold(middle));
    for (k, (held, &value)) in deep.iter_mut().zip(trace).enumerate() {
        let is_deeper = k >= first && horizon.key(k) > threshold;
        let wanted = if is_deeper { value } else { 0.0 };
        if wanted != *held {
            add_scaled(&mut pairs[k..], wanted - *held, other);
            *held = wanted;
        }
    }
}

fn add_scaled(out: &mut [f32], factor: f32, source: &[f32]) {
    for (out, source) in out.iter_mut().zip(source) {
        *out += factor * source;
    }
}
