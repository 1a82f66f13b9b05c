//! What can hide internal multiples, as far as it shows in the data.

use super::echoes;
use super::fit::Fit;
use super::probe::{Probe, Seen};
use super::sample::Sample;
use crate::Result;
use crate::qc::{Cause, Evidence};
use crate::signal::{peak, quantile, trend};

/// Noise or ground roll counts from this share of the energy. Noise at half the data's amplitude has it,
/// and hides the multiples of some modelled stacks.
const TELLING_SHARE: f64 = 0.2;

pub(super) fn likeliest(probes: &[&Probe], sample: &Sample, fit: &Fit) -> Result<Option<Cause>> {
    let median = |of: fn(&Seen) -> f64| quantile(probes.iter().map(|probe| of(&probe.seen)), 0.5);
    Ok(if median(|seen| seen.starts_late.into()) > 0.5 {
        Some(Cause::LateStart)
    } else if median(|seen| seen.ground_roll_share) > TELLING_SHARE {
        Some(Cause::GroundRoll)
    } else if fit.surface.is_none()
        && Evidence::of_chance(echoes::chance(sample, fit)?) == Evidence::Clear
    {
        Some(Cause::SurfaceMultiples)
    } else if median(|seen| seen.noise_share) > TELLING_SHARE {
        Some(Cause::Noise)
    } else {
        ends_early(sample).then_some(Cause::EarlyEnd)
    })
}

/// Whether under 16 periods follow the first strong reflection: the test has three to a segment, and
/// needs several.
fn ends_early(sample: &Sample) -> bool {
    let sizes = trend(
        sample.rows.iter().map(|row| &row.short[..]),
        0.2 * sample.period(),
    );
    let loudest = peak(&sizes);
    let first = sizes
        .iter()
        .position(|&size| size > 0.2 * loudest)
        .unwrap_or(0);
    let live = sample
        .live
        .iter()
        .map(|live| live[first..].iter().sum::<f32>().into());
    quantile(live, 0.5) < 16.0 * sample.period()
}
