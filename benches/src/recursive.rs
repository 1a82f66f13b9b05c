//! Acoustic b3 in N·log²N, by halving the trace and transforming the cross terms with microfft.
//!
//! With the lag taken out, the sum is over i, k ≥ j of x[i]·y[j]·x[k]. Let P be a stretch's pairs,
//! Σ x[i]·y[j] at i − j. Joining a shallow half S to a deep half D adds X_D·(X_D·Y_S* + 2·P_S) to
//! the sum and X_D·Y_S* to the pairs. The kernel does not use this form: its own block form is
//! faster at every length that was tried, on the host and on the Cortex-M4.

use microfft::{Complex32, inverse, real};

/// Stretches this short are summed in time.
const LEAF: usize = 64;

/// The `f32`s of scratch that [`recursive_b3`] needs.
pub fn recursive_scratch_len(samples: usize) -> usize {
    11 * samples.next_power_of_two().max(LEAF)
}

/// The prediction for up to 8,192 samples, where deeper means `lag` or more samples later.
pub fn recursive_b3(pp: &[f32], lag: usize, out: &mut [f32], scratch: &mut [f32]) {
    out.fill(0.0);
    let samples = pp.len().saturating_sub(2 * lag);
    let (pairs, scratch) = scratch.split_at_mut(samples.next_power_of_two().max(LEAF));
    if samples > 0 {
        join(
            &pp[lag..][..samples],
            &pp[..samples],
            pairs,
            &mut out[2 * lag..],
            scratch,
        );
    }
}

/// Subtracts a stretch's products from `out` and writes its `pairs`, whose length is its own.
fn join(x: &[f32], y: &[f32], pairs: &mut [f32], out: &mut [f32], scratch: &mut [f32]) {
    let (len, half) = (pairs.len(), pairs.len() / 2);
    if len == LEAF {
        return leaf(x, y, pairs, out);
    }
    let (shallow, deep) = pairs.split_at_mut(half);
    if x.len() <= half {
        deep.fill(0.0);
        return join(x, y, shallow, out, scratch);
    }
    join(&x[..half], &y[..half], shallow, out, scratch);
    join(&x[half..], &y[half..], deep, &mut out[half..], scratch);

    let (signals, both) = scratch.split_at_mut(6 * len);
    let both: &mut [Complex32] = pulp::bytemuck::cast_slice_mut(&mut both[..4 * len]);
    signals.fill(0.0);
    let (deep_x, rest) = signals.split_at_mut(2 * len);
    let (shallow_y, shallow_pairs) = rest.split_at_mut(2 * len);
    deep_x[half..x.len()].copy_from_slice(&x[half..]);
    shallow_y[..half].copy_from_slice(&y[..half]);
    shallow_pairs[..half].copy_from_slice(shallow);
    let [x, y, p] = [deep_x, shallow_y, shallow_pairs].map(forward);

    // One inverse transform serves both results: the sum is its real part, the pairs the other.
    let results = |x: Complex32, y: Complex32, p: Complex32| {
        let pairs = x * y.conj();
        (x * (pairs + p + p), pairs)
    };
    for bin in 1..len {
        let (sum, pairs) = results(x[bin], y[bin], p[bin]);
        both[bin] = Complex32::new(sum.re - pairs.im, sum.im + pairs.re);
        both[2 * len - bin] = Complex32::new(sum.re + pairs.im, pairs.re - sum.im);
    }
    // microfft keeps the Nyquist frequency in the imaginary part of the first.
    for (bin, [x, y, p]) in [
        (0, [x, y, p].map(|s| s[0].re)),
        (len, [x, y, p].map(|s| s[0].im)),
    ] {
        both[bin] = Complex32::new(x * (x * y + p + p), x * y);
    }
    backward(both);
    for (out, value) in out.iter_mut().zip(&*both) {
        *out -= value.re;
    }
    for ((shallow, deep), lag) in shallow.iter_mut().zip(deep).zip(0..) {
        *shallow += *deep + both[lag].im;
        *deep = both[half + lag].im;
    }
}

fn leaf(x: &[f32], y: &[f32], pairs: &mut [f32], out: &mut [f32]) {
    pairs.fill(0.0);
    for (k, &deep) in x.iter().enumerate() {
        let lags = pairs.iter_mut().zip(y[..=k].iter().rev());
        let mut outs = out[k..].iter_mut();
        for (pair, shallow) in lags {
            let before = *pair;
            *pair += deep * shallow;
            if let Some(out) = outs.next() {
                *out -= deep * (before + *pair);
            }
        }
    }
}

macro_rules! transforms {
    ($($len:literal $forward:ident $backward:ident)*) => {
        fn forward(signal: &mut [f32]) -> &[Complex32] {
            match signal.len() {
                $($len => real::$forward(signal.try_into().expect("the length matches")),)*
                len => panic!("no transform of {len} samples"),
            }
        }

        fn backward(spectrum: &mut [Complex32]) {
            match spectrum.len() {
                $($len => _ = inverse::$backward(spectrum.try_into().expect("the length matches")),)*
                len => panic!("no transform of {len} samples"),
            }
        }
    };
}

transforms! {
    256 rfft_256 ifft_256
    512 rfft_512 ifft_512
    1024 rfft_1024 ifft_1024
    2048 rfft_2048 ifft_2048
    4096 rfft_4096 ifft_4096
    8192 rfft_8192 ifft_8192
    16384 rfft_16384 ifft_16384
}
