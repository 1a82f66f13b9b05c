//! Quick looks that tell where a search for layers would be a waste of seconds.

use super::declined::Declined;
use super::search::{MAX_INTERFACES, PROMINENT};
use crate::Result;
use crate::calibration::Scaling;
use crate::demultiple::plane_waves::PlaneWaves;
use crate::demultiple::planes;
use crate::demultiple::predict::series::Series;
use crate::signal::{around, dot, highest, local_power, quantile, summit};

/// On modelled shots, blocky earths scatter under −25 dB of their primaries' energy outside their
/// strongest events, and lossless bedded ones over −22 dB.
const MOST_SCATTERED: f64 = 0.004;
/// What is left of surface multiples raises the first to −18 dB, and can pass for absorption.
const MOST_SCATTERED_UNDER_A_SURFACE: f64 = 0.02;
/// The error in the first reflection's moveout that the transform's own may explain: 3% in `--vp`.
const MOVEOUT_TOLERANCE: f64 = 0.06;

/// What stands in the way of a fit, if anything plainly does.
pub(super) fn obstacle(
    waves: &PlaneWaves,
    scaling: &Scaling,
    series: &Series,
    has_surface: bool,
) -> Result<Option<Declined>> {
    let period = waves.band.samples(1.0, planes::pp(&waves.panels).traces());
    // A causal wavelet's centre comes up to a period after its reflection's time.
    let is_misfit = |(ratio, periods): (f64, f64)| {
        ratio > 1.0 + MOVEOUT_TOLERANCE || ratio < 1.0 - MOVEOUT_TOLERANCE - periods.recip()
    };
    let most_scattered = if has_surface {
        MOST_SCATTERED_UNDER_A_SURFACE
    } else {
        MOST_SCATTERED
    };
    let mut primaries = series.vertical_primaries()?;
    if has_surface && scaling.q().is_none() {
        primaries = scaling.absorbed(primaries)?;
    }
    Ok(if scaling.q().is_some() && !has_surface {
        Some(Declined::Absorbing)
    } else if scattered_share(&primaries, period) > most_scattered {
        Some(Declined::Bedded)
    } else {
        first_moveout(waves)
            .is_some_and(is_misfit)
            .then_some(Declined::FirstReflection)
    })
}

/// The share of the vertical primaries' energy that lies outside their strongest few events, over
/// and above the noise.
fn scattered_share(primaries: &[f32], period: usize) -> f64 {
    let mut power = local_power(primaries, period / 2);
    // A tenth of any record lies before its first reflection or between two.
    let noise = 3.0 * quantile(power.iter().copied(), 0.1);
    let total: f64 = power.iter().sum();
    for _ in 0..MAX_INTERFACES {
        let loudest = highest(0..power.len(), |at| power[at]);
        let event = around(loudest.unwrap_or(0), period, power.len());
        power[event].fill(0.0);
    }
    let scattered = power.iter().map(|power| (power - noise).max(0.0));
    scattered.sum::<f64>() / total
}

/// The moveout of the first reflection over what `--vp` and its time call for, and that time in
/// periods, if it can be followed.
fn first_moveout(waves: &PlaneWaves) -> Option<(f64, f64)> {
    let pp = planes::pp(&waves.panels);
    let (axis, indices) = (pp.traces(), waves.up_to(0.35, 12));
    let period = waves.band.samples(1.0, axis);
    let power = local_power(axis.trace(0), period / 2);
    let strongest = quantile(power.iter().copied(), 1.0);
    let onset = power
        .iter()
        .position(|&power| power > PROMINENT * strongest)?;
    let centre = highest(onset..power.len().min(onset + period), |at| power[at])?;
    // From each plane wave to the next, so that no cycle is skipped.
    let mut place = centre as f64;
    for pair in indices.windows(2) {
        let start = (place as usize).checked_sub(period + period / 2)?;
        let event = axis
            .trace(pair[0])
            .get(start + period / 2..start + period / 2 + 2 * period)?;
        let likeness = |lag: usize| dot(event, &axis.trace(pair[1])[start + lag..]).into();
        place += summit(1..period, likeness)?.0 - (period / 2) as f64;
    }
    let sine = pp.slownesses()[*indices.last()?] * waves.stacking.vp;
    let expected = centre as f64 * (1.0 - (1.0 - sine * sine).sqrt());
    Some((
        (centre as f64 - place) / expected,
        centre as f64 / period as f64,
    ))
}
