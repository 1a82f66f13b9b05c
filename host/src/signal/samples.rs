//! Small operations on slices of samples.

use std::f64::consts::PI;
use std::ops::Range;

/// Σ a·b over the shorter slice, in independent lanes so that it vectorises.
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    const LANES: usize = 16;
    let len = a.len().min(b.len());
    let ((a_chunks, a_rest), (b_chunks, b_rest)) =
        (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// Σ x², in `f64` so that no `f32` sample overflows or vanishes.
pub(crate) fn energy(samples: &[f32]) -> f64 {
    fold_in_lanes(samples, |sum, sample| sum + f64::from(sample).powi(2))
        .iter()
        .sum()
}

/// The largest size of a sample.
pub(crate) fn peak(samples: &[f32]) -> f32 {
    let larger = |peak: f32, sample: f32| {
        if sample.abs() > peak {
            sample.abs()
        } else {
            peak
        }
    };
    fold_in_lanes(samples, larger).into_iter().fold(0.0, larger)
}

/// Independent folds from zero, which vectorise, over interleaved shares of the samples.
fn fold_in_lanes<T: Copy + Default>(samples: &[f32], fold: impl Fn(T, f32) -> T) -> [T; 8] {
    let (mut lanes, (chunks, rest)) = ([T::default(); 8], samples.as_chunks::<8>());
    for chunk in chunks {
        lanes = std::array::from_fn(|lane| fold(lanes[lane], chunk[lane]));
    }
    (lanes.iter_mut().zip(rest)).for_each(|(lane, &sample)| *lane = fold(*lane, sample));
    lanes
}

/// `target` += `gain` · `source`.
pub(crate) fn add_scaled(target: &mut [f32], gain: f32, source: &[f32]) {
    target
        .iter_mut()
        .zip(source)
        .for_each(|(target, source)| *target += gain * source);
}

/// The indices within `reach` of `centre`, among `len`.
pub(crate) fn around(centre: usize, reach: usize, len: usize) -> Range<usize> {
    centre.saturating_sub(reach)..len.min(centre + reach + 1)
}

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

/// The value that this `fraction` of `values` lies below; 0 when there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else {
        return 0.0;
    };
    *values
        .select_nth_unstable_by((fraction * last as f64).round() as usize, f64::total_cmp)
        .1
}

/// The trace between its samples, by Catmull-Rom interpolation; zero outside it.
#[inline]
pub(crate) fn sample_at(trace: &[f32], position: f64) -> f32 {
    // Shifted, so that a cast rounds down: `floor` is a library call on plain x86-64.
    let shifted = (position + 2.0) as i32;
    if position <= -2.0 || shifted == i32::MAX {
        return 0.0;
    }
    let (first, fraction) = (
        (shifted as usize).wrapping_sub(3),
        (position + 2.0 - f64::from(shifted)) as f32,
    );
    let [a, b, c, d] = match trace.get(first..).and_then(<[f32]>::first_chunk) {
        Some(&inside) => inside,
        None => [0, 1, 2, 3].map(|step| *trace.get(first.wrapping_add(step)).unwrap_or(&0.0)),
    };
    let weights = cubic_weights(fraction);
    (weights[0] * a + weights[1] * b) + (weights[2] * c + weights[3] * d)
}

/// Catmull-Rom's weights on four samples, for a place this `fraction` past the second.
#[inline]
pub(crate) fn cubic_weights(fraction: f32) -> [f32; 4] {
    const POWERS: [[f32; 4]; 4] = [
        [-0.5, 1.5, -1.5, 0.5],
        [1.0, -2.5, 2.0, -0.5],
        [-0.5, 0.0, 0.5, 0.0],
        [0.0, 1.0, 0.0, 0.0],
    ];
    let [cubic, square, linear, constant] = POWERS;
    std::array::from_fn(|at| {
        ((cubic[at] * fraction + square[at]) * fraction + linear[at]) * fraction + constant[at]
    })
}

/// The broken line through (`xs`, `ys`) at `x`, carried on straight past its ends. `xs` rise, and
/// there are at least two.
pub(crate) fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let after = xs.partition_point(|&knot| knot < x).clamp(1, xs.len() - 1);
    let share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
    ys[after - 1] + share * (ys[after] - ys[after - 1])
}

/// The value at `place` on the broken line through `knots`, which is level beyond its ends.
pub(crate) fn between<T>(knots: &[(f64, T)], place: f64, value: impl Fn(&T) -> f64) -> f64 {
    let next = knots.partition_point(|knot| knot.0 < place);
    let (before, after) = (
        &knots[next.saturating_sub(1)],
        &knots[next.min(knots.len() - 1)],
    );
    let way = if after.0 > before.0 {
        (place - before.0) / (after.0 - before.0)
    } else {
        0.0
    };
    (1.0 - way) * value(&before.1) + way * value(&after.1)
}

/// The trace between its samples, by Lanczos's eight-point sinc; zero outside it. Unlike
/// [`sample_at`], it is true to 1% up to half the Nyquist frequency.
pub(crate) fn sinc_at(trace: &[f32], position: f64) -> f32 {
    const REACH: f64 = 4.0;
    let (first, last) = ((position - REACH).ceil(), (position + REACH).floor());
    let taps = (first as usize..trace.len().min((last + 1.0) as usize)).map(|at| {
        let angle = (PI * (position - at as f64)) as f32;
        match angle.abs() < 1e-4 {
            true => trace[at],
            false => trace[at] * angle.sin() * (angle / 4.0).sin() * 4.0 / (angle * angle),
        }
    });
    taps.sum()
}

/// sinc(`lag`) under Kaiser's window of this `shape`, which ends `reach` to either side.
pub(crate) fn kaiser_sinc(lag: f64, reach: f64, shape: f64) -> f64 {
    let bessel_i0 = |x: f64| {
        let terms = (1..30).scan(1.0, |term, k| {
            *term *= (0.5 * x / f64::from(k)).powi(2);
            Some(*term)
        });
        1.0 + terms.sum::<f64>()
    };
    let sinc = if lag == 0.0 {
        1.0
    } else {
        (PI * lag).sin() / (PI * lag)
    };
    sinc * bessel_i0(shape * (1.0 - (lag / reach).powi(2)).max(0.0).sqrt()) / bessel_i0(shape)
}

/// The place, within two steps of the middle, and the height of the top of the parabola through
/// three values a step apart.
pub(crate) fn crest([before, middle, after]: [f64; 3]) -> (f64, f64) {
    let bend = 2.0 * middle - before - after;
    if bend <= 0.0 {
        return (0.0, middle);
    }
    let place = (0.5 * (after - before) / bend).clamp(-2.0, 2.0);
    (place, middle + 0.25 * (after - before) * place)
}

/// Each value replaced by the mean of those within `radius` of it.
pub(crate) fn running_mean(values: &[f64], radius: usize) -> Vec<f64> {
    mean_within(values.iter().copied(), radius)
}

/// The mean square of the samples within `radius` of each: the squared envelope.
pub(crate) fn local_power(trace: &[f32], radius: usize) -> Vec<f64> {
    mean_within(
        trace.iter().map(|&sample| f64::from(sample).powi(2)),
        radius,
    )
}

fn mean_within(values: impl ExactSizeIterator<Item = f64>, radius: usize) -> Vec<f64> {
    // The loops over traces that take no spectrum come through here.
    crate::interrupt::checkpoint();
    let count = values.len();
    let radius = radius.min(count);
    let mut totals = vec![0.0; count + 1];
    let mut total = 0.0;
    for (slot, value) in totals[1..].iter_mut().zip(values) {
        total += value;
        *slot = total;
    }
    let cut_short = |at: usize| {
        let (first, end) = (at.saturating_sub(radius), count.min(at + radius + 1));
        (totals[end] - totals[first]) / (end - first) as f64
    };
    let mut means: Vec<f64> = Vec::with_capacity(count);
    means.extend((0..radius).map(cut_short));
    let (ends, share) = (
        totals.get(2 * radius + 1..).unwrap_or_default(),
        1.0 / (2 * radius + 1) as f64,
    );
    means.extend(
        ends.iter()
            .zip(&totals)
            .map(|(end, first)| (end - first) * share),
    );
    means.extend((means.len()..count).map(cut_short));
    means
}

/// `a` − `b`, sample by sample.
pub(crate) fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// `a` · `b`, sample by sample, over the shorter.
pub(crate) fn multiplied(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// Zeros at either end of a trace, or a period of them within it, are a mute or padding. No
/// multiples were recorded there.
pub(crate) fn silence_where_muted(matched: &mut [f32], input: &[f32], period: usize) {
    let mut start = 0;
    for run in input.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0)) {
        let end = start + run.len();
        if run[0] == 0.0 && (run.len() >= period || start == 0 || end == input.len()) {
            matched[start..end].fill(0.0);
        }
        start = end;
    }
}

/// Multiplies `samples` by `factor` in place.
pub(crate) fn scale(samples: &mut [f32], factor: f32) {
    samples.iter_mut().for_each(|sample| *sample *= factor);
}

/// `samples` times `gain`, which may lie outside the range of `f32`.
pub(crate) fn scaled(samples: &[f32], gain: f64) -> Vec<f32> {
    samples
        .iter()
        .map(|&sample| (f64::from(sample) * gain) as f32)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_running_mean_shrinks_its_window_at_the_ends() {
        let values = [3.0, 0.0, 6.0, 9.0, 0.0];
        assert_eq!(running_mean(&values, 0), values);
        assert_eq!(running_mean(&values, 1), [1.5, 3.0, 5.0, 5.0, 4.5]);
        assert_eq!(running_mean(&values, 3), [4.5, 3.6, 3.6, 3.6, 3.75]);
        assert_eq!(running_mean(&values, usize::MAX), [3.6; 5]);
    }
}
