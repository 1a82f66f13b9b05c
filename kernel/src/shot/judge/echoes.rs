//! Whether probes hold surface multiples that nobody declared. Those are the traces convolved with
//! themselves, under a wavelet of unknown phase and delay.

use crate::bounds::{Bounds, Checked};
use crate::envelope::{self, dot};
use crate::root::sqrt;
use crate::simd::carve_each;

/// The match is sought within this many dominant periods of zero lag, and compared with that out to the second.
const LAG_PERIODS: (f32, f32) = (2.0, 12.0);
/// Its power against theirs, from which the echoes are taken to be there.
const LEAST_RATIO: f32 = 6.0;

/// For whitened `probes` of so many `samples`.
pub(super) fn are_there(
    probes: &[f32],
    samples: usize,
    period: f32,
    mut work: &mut [f32],
) -> Checked<bool> {
    let (cell, cells) = (envelope::cell_len(period), envelope::cells(samples, period));
    let (near, far) = (
        (LAG_PERIODS.0 * period) as usize,
        (LAG_PERIODS.1 * period) as usize,
    );
    let [factors, echoes, even_probe, even_echoes, sums] =
        carve_each(&mut work, [cells, samples, samples, samples, 2 * far + 1])?;
    sums.fill(0.0);
    for probe in probes.pieces(samples) {
        for (at, echo) in echoes.iter_mut().enumerate() {
            let earlier = probe.at(..=at)?;
            *echo = earlier
                .iter()
                .zip(earlier.iter().rev())
                .take(at.div_ceil(2))
                .map(|(a, b)| a * b)
                .sum();
        }
        if !envelope::balance(probe, samples, cell, factors) {
            continue;
        }
        envelope::apply(probe, factors, cell, even_probe);
        envelope::apply(echoes, factors, cell, even_echoes);
        let unit = 1.0 / (sqrt(dot(even_echoes, even_echoes)) + f32::MIN_POSITIVE);
        for (lag, sum) in sums.iter_mut().enumerate() {
            let probe = even_probe
                .get(lag.saturating_sub(far)..)
                .unwrap_or_default();
            *sum += unit
                * dot(
                    probe,
                    even_echoes
                        .get(far.saturating_sub(lag)..)
                        .unwrap_or_default(),
                );
        }
    }
    let close = sums.span(far.saturating_sub(near), 2 * near + 1)?;
    let usual = (dot(sums, sums) - dot(close, close)) / (sums.len() - close.len()) as f32;
    let peak = envelope::peak(close);
    Ok(peak * peak > LEAST_RATIO * usual)
}
