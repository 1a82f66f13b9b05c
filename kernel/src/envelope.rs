//! A trace's power in cells of half a dominant period, and its slow trend.

use crate::Error;
use crate::bounds::Bounds;

/// The trend is smoothed over about this many cells to either side: four periods, so that it
/// follows the record's decay and not single events.
const TREND_CELLS: f32 = 8.0;
/// No stretch counts as quieter than this share of the loudest: −70 dB, where the errors of a
/// single-precision τ-p transform lie.
const SILENCE: f32 = 1e-7;

/// Power under this share of the trend counts as empty: no prediction from recorded data is
/// better than 20 dB.
pub(crate) const EMPTY: f32 = 0.01;

/// Passes on a dominant period, in samples, that the traces can hold.
pub(crate) fn period(period_samples: f32) -> Result<f32, Error> {
    if (2.0..=65_536.0).contains(&period_samples) {
        return Ok(period_samples);
    }
    Err(Error::OutOfRange {
        argument: "the dominant period",
        value: period_samples,
        allowed: "from 2 to 65,536 samples",
    })
}

/// The samples in a cell; at least 1.
#[inline(always)]
pub(crate) const fn cell_len(period_samples: f32) -> usize {
    let len = (0.5 * period_samples + 0.5) as usize;
    if len == 0 { 1 } else { len }
}

/// The cells in a trace, of which the last may be short.
pub(crate) const fn cells(samples: usize, period_samples: f32) -> usize {
    samples.div_ceil(cell_len(period_samples))
}

/// Σ a·b over the shorter slice.
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The largest size of a sample.
pub(crate) fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, x| x.abs().max(peak))
}

/// Writes, for each cell, the factor that brings `traces` to a mean square near 1 around it.
/// False if they are silent.
pub(crate) fn balance(traces: &[f32], samples: usize, cell: usize, factors: &mut [f32]) -> bool {
    let peak = peak(traces);
    if !peak.is_normal() || peak < 1e-30 {
        return false;
    }
    factors.fill(0.0);
    let share = (samples as f32 / traces.len() as f32) / cell as f32;
    for trace in traces.pieces(samples) {
        for (power, cell) in factors.iter_mut().zip(trace.pieces(cell)) {
            *power += share * cell.iter().map(|x| (x / peak) * (x / peak)).sum::<f32>();
        }
    }
    // Amplitudes are smoothed, since in powers one strong event would hide all its neighbours.
    for value in factors.iter_mut() {
        *value = libm::sqrtf(*value + SILENCE);
    }
    for _ in 0..2 {
        follow(factors.iter_mut());
        follow(factors.iter_mut().rev());
    }
    for value in factors.iter_mut() {
        *value = 1.0 / (*value * peak);
    }
    true
}

/// A one-pole filter. Four passes make a bell whose σ is [`TREND_CELLS`].
fn follow<'a>(values: impl Iterator<Item = &'a mut f32>) {
    let memory = 1.0 - 1.0 / (0.5 * TREND_CELLS + 0.5);
    let (mut sum, mut weight) = (0.0, 0.0);
    for value in values {
        (sum, weight) = (memory * sum + *value, memory * weight + 1.0);
        *value = sum / weight;
    }
}
