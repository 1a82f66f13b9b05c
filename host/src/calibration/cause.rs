//! What can hide internal multiples, as far as it shows in the data.

use serde::{Deserialize, Serialize};

use super::fit::Fit;
use super::probe::Probe;
use super::sample::Sample;
use super::views::Views;
use crate::Result;
use crate::qc::{Cause, Evidence};
use crate::signal::fourier::Fourier;
use crate::signal::matching::{Filters, Row};
use crate::signal::{energy, multiplied, quantile};

/// Noise or ground roll counts from this share of the energy. With noise at half the data's amplitude,
/// a third of the modelled stacks are left alone.
const TELLING_SHARE: f64 = 0.2;
/// The filter on the first surface multiples has taps a fifth of a period apart, this many to either side.
const SURFACE_REACH: usize = 6;

/// What one gather, or a stack around one trace, shows of its own faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Seen {
    /// Of the energy of the later half of the record.
    pub(crate) noise_share: f64,
    /// Of all the energy.
    pub(crate) ground_roll_share: f64,
    pub(crate) starts_late: bool,
}

impl Seen {
    /// Whether a trace's first live period is as loud as the rest, though it comes after `earliest`
    /// samples, by when a whole record would have begun. Only a delay in the headers or a mute shows that.
    pub(crate) fn starts_late(trace: &[f32], earliest: f64, period: usize) -> bool {
        let first = trace.iter().position(|&sample| sample != 0.0).unwrap_or(0);
        let (live, head) = (&trace[first..], period.min(trace.len() - first));
        let power = |samples: &[f32]| energy(samples) / samples.len() as f64;
        first as f64 > earliest && power(&live[..head]) > 0.25 * power(live)
    }
}

pub(super) fn likeliest(probes: &[&Probe], sample: &Sample, fit: &Fit) -> Result<Option<Cause>> {
    let median = |of: fn(&Seen) -> f64| quantile(probes.iter().map(|probe| of(&probe.seen)), 0.5);
    Ok(if median(|seen| seen.starts_late.into()) > 0.5 {
        Some(Cause::LateStart)
    } else if median(|seen| seen.ground_roll_share) > TELLING_SHARE {
        Some(Cause::GroundRoll)
    } else if fit.surface.is_none() && holds_surface_multiples(sample, fit)? {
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
    let sizes = crate::signal::trend(
        sample.rows.iter().map(|row| &row.short[..]),
        0.2 * sample.period(),
    );
    let loudest = crate::signal::peak(&sizes);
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

/// Tests each trace convolved with itself, under one short filter.
fn holds_surface_multiples(sample: &Sample, fit: &Fit) -> Result<bool> {
    let (signature, samples) = (fit.wavelet.on(&sample.axis), sample.axis.samples);
    let fourier = Fourier::<f32>::at_least(2 * samples);
    let delay = (sample.axis.delay_s / sample.axis.dt_s).round() as isize;
    let bounced = sample.rows.iter().zip(&sample.live).map(|(row, live)| {
        let [response, data] =
            [&signature.remove(&row.trace), &row.short].map(|of| fourier.spectrum(of));
        let product = fourier.trace(response.iter().zip(data).map(|(a, b)| a * b).collect());
        let mut bounced = vec![0.0; samples];
        crate::signal::matching::add_delayed(&mut bounced, 1.0, &product, delay);
        multiplied(&bounced, live)
    });
    let (bounced, period) = (Vec::from_iter(bounced), sample.period());
    let rows = sample.rows.iter().zip(&bounced).map(|(row, bounced)| Row {
        data: &row.short,
        terms: vec![bounced],
    });
    let silent = Filters::of_gains(
        &[0.0],
        SURFACE_REACH,
        ((period / 5.0).round() as usize).max(1),
    );
    let filters = silent.fit_robustly(&Vec::from_iter(rows), (period / 2.0) as usize, 1e-4);
    let predicted = Vec::from_iter(bounced.iter().map(|trace| filters.apply(&[trace])));
    let data = Vec::from_iter(sample.rows.iter().map(|row| row.short.clone()));
    let chance =
        Views::new(sample, &data, &predicted, None)?.chance((2 * SURFACE_REACH + 1) as f32)?;
    Ok(Evidence::of_chance(chance) == Evidence::Clear)
}
