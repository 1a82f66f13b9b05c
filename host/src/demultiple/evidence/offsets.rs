//! How much of a prediction the traces at each offset hold.
//!
//! In overlapping strips of the spread, the prediction's gain is measured by weighted least
//! squares, and its error by the same measure on delayed copies. Subtracting does good while it
//! takes less than twice that gain. The near strips are those on which the whole shot was tested, and
//! by a sharper measure, so there the multiples stand unless a strip speaks against them.

use rayon::prelude::*;

use crate::Gather;
use crate::demultiple::condition::Channels;
use crate::demultiple::plane_waves::PlaneWaves;
use crate::signal::matching::Overlaps;
use crate::signal::{quantile, ramp, tiles};

/// From one strip's centre to the next, in wavelengths at the receivers: about a Fresnel zone.
const STEP_WAVELENGTHS: f64 = 2.0;
/// Nothing is subtracted where the gain is under the first number of standard errors, which chance
/// passes in one strip of 40, and all from the second.
const SIGNIFICANCE: (f64, f64) = (2.0, 3.0);
/// A gain of this much counts as 1: the weights, which favour quiet data, bias it low.
const FULL_GAIN: f64 = 0.6;
/// In a near strip: the gain that true multiples seldom read under, by how much it scatters, and
/// the odds that the strip holds them once the shot does.
const LOW_GAIN: f64 = 0.5;
const GAIN_SCATTER: f64 = 0.15;
const TESTED_ODDS: f64 = 10.0;

/// For each trace, the share of `predicted` that `data` are shown to hold. The shot was tested out to
/// `tested_m`.
pub(super) fn shares(
    data: &Gather,
    predicted: &Gather,
    channels: &Channels,
    waves: &PlaneWaves,
    tested_m: f64,
) -> Vec<f32> {
    let (axis, live) = (data.traces(), channels.live_by_offset());
    let period = waves.band.period_s() / axis.dt_s();
    let of_trace = |&index: &usize| {
        let traces = [axis.trace(index), predicted.traces().trace(index)];
        let [data, predicted] = &Overlaps::weighted(traces, period);
        Overlaps::of(
            predicted,
            predicted,
            |delay| data.get(delay..).unwrap_or_default(),
            period,
        )
    };
    let sums: Vec<Overlaps> = live.par_iter().map(of_trace).collect();
    let offsets_m: Vec<f64> = live.iter().map(|&index| data.offsets_m()[index]).collect();
    let spacing_m = quantile(offsets_m.windows(2).map(|pair| pair[1] - pair[0]), 0.5);
    let step = ((STEP_WAVELENGTHS * waves.wavelength_m() / spacing_m) as usize).clamp(2, 1 << 20);
    let mut shares = vec![0.0; live.len()];
    for (first, weights) in tiles(live.len(), step) {
        let is_tested = offsets_m[first + weights.len() / 2].abs() < tested_m;
        let strip = sums[first..].iter().zip(weights.iter().map(|&x| x.into()));
        let share = share(&Overlaps::sum(strip), is_tested);
        for (sum, weight) in shares[first..].iter_mut().zip(weights) {
            *sum += share * weight;
        }
    }
    // A trace that was left out takes the share of the next one that was not.
    let share_at = |offset_m: &f64| {
        shares[offsets_m
            .partition_point(|other| other < offset_m)
            .min(live.len() - 1)]
    };
    data.offsets_m().iter().map(share_at).collect()
}

fn share(strip: &Overlaps, is_tested: bool) -> f32 {
    if !strip.energy.is_normal() {
        return 0.0;
    }
    let gain = strip.overlap / strip.energy;
    let error = (strip.error() / strip.energy).max(1e-6);
    let (doubtful, sure) = SIGNIFICANCE;
    let alone = ramp((gain / error - doubtful) / (sure - doubtful)) * gain;
    let against = (LOW_GAIN * (0.5 * LOW_GAIN - gain) / error.powi(2)).exp();
    let trust = GAIN_SCATTER.powi(2) / (GAIN_SCATTER.powi(2) + error.powi(2));
    let vouched = (trust * gain + (1.0 - trust) * FULL_GAIN) / (1.0 + against / TESTED_ODDS);
    let believed = if is_tested { alone.max(vouched) } else { alone };
    (believed / FULL_GAIN).clamp(0.0, 1.0) as f32
}
