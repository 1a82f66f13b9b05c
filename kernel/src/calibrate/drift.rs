//! Whether the data show absorption by themselves: it lengthens the period as time goes on.

use core::f32::consts::PI;

use crate::bounds::Bounds;

/// The period grows by this many seconds a second, times 1/Q. That is 2π times the square of the
/// relative bandwidth, which is a third for a Ricker wavelet.
const GROWTH: f32 = 0.7;
/// Q = 150: bedding alone changes the period as much as that does.
const LEAST_LOSS: f32 = 1.0 / 150.0;

/// Compares the two halves of `traces`, each cell of which is weighted by its factor. Noise hides
/// the growth.
pub(super) fn shows_loss(traces: &[f32], samples: usize, cell: usize, factors: &[f32]) -> bool {
    // For each half: the energy, that of the steps between samples, and the moment in time.
    let (mut early, mut late) = ([0.0; 3], [0.0; 3]);
    for trace in traces.pieces(samples) {
        let factors = (factors.iter()).flat_map(|factor| core::iter::repeat_n(factor, cell));
        let pairs = trace.iter().zip(trace.iter().skip(1));
        for (at, ((here, next), factor)) in pairs.zip(factors).enumerate() {
            let (value, step) = (here * factor, (next - here) * factor);
            let half = if 2 * at < samples {
                &mut early
            } else {
                &mut late
            };
            half[0] += value * value;
            half[1] += step * step;
            half[2] += value * value * at as f32;
        }
    }
    let [(early_at, early_period), (late_at, late_period)] =
        [early, late].map(|[energy, steps, moment]| {
            let period = PI / libm::asinf(0.5 * libm::sqrtf(steps / energy));
            (moment / energy, period)
        });
    late_period - early_period > LEAST_LOSS * GROWTH * (late_at - early_at)
}
