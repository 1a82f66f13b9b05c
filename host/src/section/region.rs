//! A stretch of a section that is tested and calibrated as one, on a sample of its traces.

use std::sync::{Arc, OnceLock};

use super::blocks::{Station, Strip};
use super::calibrate;
use super::evidence::{self, Test};
use super::generators;
use super::limits::{Limits, Masks};
use super::operator::{Operator, Weights};
use super::strength::Strength;
use crate::signal::{quantile, running_mean};
use crate::{Error, Result};

/// The mixed traces that are tested: between them they hold two thirds of the region's own.
const PROBES: usize = 24;
/// They stand no closer than this, or they would hold the same traces.
const LEAST_STEP: usize = 8;
/// Those of them that are calibrated on. Four do as well on modelled sections, but not on a field stack.
const CALIBRATED: usize = 6;
/// The trend is smoothed three times over this many periods to either side, so that it follows the
/// section's gain and not single events.
const TREND_PERIODS: f64 = 3.0;

pub(super) struct Region {
    /// One or two, in a row.
    own: Vec<Arc<Strip>>,
    /// The same stretch of earlier lines.
    beside: Vec<Arc<Strip>>,
    found: OnceLock<Result<Option<Found>, String>>,
}

/// One mixed trace that stands for its neighbours.
pub(super) struct Probe<'a> {
    pub(super) data: &'a [f32],
    pub(super) masks: Masks,
    pub(super) station: Station,
}

pub(super) struct Found {
    pub(super) test: Test,
    pub(super) weights: Weights,
    pub(super) strength: Strength,
    /// By sample: what a generator's predicted energy is multiplied by to give that which the data hold.
    pub(super) borne_out: Vec<f32>,
}

impl Region {
    pub(super) fn new(own: Vec<Arc<Strip>>, beside: Vec<Arc<Strip>>) -> Self {
        Self {
            own,
            beside,
            found: OnceLock::new(),
        }
    }

    pub(super) fn digests(&self) -> impl Iterator<Item = u64> {
        (self.own.iter().chain(&self.beside)).flat_map(|strip| strip.digests())
    }

    pub(super) fn ends(&self) -> [Station; 2] {
        let mut stations = self.own.iter().flat_map(|strip| &strip.piece.stations);
        let first = stations.next().copied().unwrap_or_default();
        [first, stations.last().copied().unwrap_or(first)]
    }

    /// `None` if every trace is dead. The first caller does the work, on its own thread alone, since
    /// the next may be waiting for it.
    pub(super) fn found(&self, limits: &Limits) -> Result<Option<&Found>> {
        let find = || self.find(limits).map_err(|error| error.to_string());
        match self.found.get_or_init(find) {
            Ok(found) => Ok(found.as_ref()),
            Err(cause) => Err(Error::data(cause)),
        }
    }

    fn find(&self, limits: &Limits) -> Result<Option<Found>> {
        let live = self.own.iter().map(|strip| strip.mixed());
        let periods: Vec<f64> = (live.filter(|mixed| mixed.traces.iter().any(Option::is_some)))
            .map(|mixed| mixed.period)
            .collect();
        if periods.is_empty() {
            return Ok(None);
        }
        let period = periods.iter().sum::<f64>() / periods.len() as f64;
        let wanted = if self.beside.is_empty() {
            PROBES
        } else {
            PROBES * 2 / 3
        };
        let mut probes = probes_of(&self.own, wanted, limits, period);
        let own = probes.len();
        probes.extend(probes_of(&self.beside, PROBES - own, limits, period));

        let taught: Vec<&Probe> = spread(&probes, CALIBRATED).collect();
        let weights = calibrate::calibrate(&taught, period)?;
        let operator = Operator::new(&weights)?;
        let predict = |probe: &Probe| {
            let multiples = operator.predict(probe.data, &probe.masks.generators);
            multiples.unwrap_or_else(|_| vec![0.0; probe.data.len()])
        };
        let predicted: Vec<_> = probes[..own].iter().map(predict).collect();
        let test = evidence::test(&probes, &predicted, period)?;
        let strength = Strength::of(&probes[..own], &predicted, period);
        Ok(Some(Found {
            borne_out: generators::borne_out(&probes, &predicted, &operator, &test.part, period)?,
            test,
            weights,
            strength,
        }))
    }
}

fn probes_of<'a>(
    strips: &'a [Arc<Strip>],
    wanted: usize,
    limits: &Limits,
    period: f64,
) -> Vec<Probe<'a>> {
    let live = strips.iter().flat_map(|strip| {
        let traces = strip.mixed().traces.iter().zip(&strip.piece.stations);
        traces.filter_map(move |(mix, station)| Some((mix.as_ref()?, station, &strip.piece.traces)))
    });
    let live: Vec<_> = live.collect();
    let chosen = spread(&live, wanted.min(live.len().div_ceil(LEAST_STEP)));
    let probes = chosen.map(|&(mix, station, axis)| Probe {
        data: &mix.samples,
        masks: limits.masks(station, axis, period),
        station: *station,
    });
    probes.collect()
}

/// At most `wanted` items, one from the middle of each equal part.
fn spread<T>(items: &[T], wanted: usize) -> impl Iterator<Item = &T> {
    let count = wanted.min(items.len());
    (0..count).map(move |part| &items[(2 * part + 1) * items.len() / (2 * count)])
}

/// The slowly changing amplitude of `traces`, sample by sample. It stays within 60 dB of its peak.
pub(super) fn trend<'a>(traces: impl IntoIterator<Item = &'a [f32]>, period: f64) -> Vec<f32> {
    let (mut power, mut count) = (Vec::new(), 0.0);
    for trace in traces {
        power.resize(trace.len(), 0.0);
        (power.iter_mut().zip(trace)).for_each(|(sum, &x)| *sum += f64::from(x).powi(2));
        count += 1.0;
    }
    // Amplitudes are smoothed, since in powers one strong event would hide all its neighbours.
    let power = running_mean(&power, (period / 4.0) as usize);
    let mut sizes: Vec<f64> = power
        .iter()
        .map(|sum| (sum.max(0.0) / count).sqrt())
        .collect();
    for _ in 0..3 {
        sizes = running_mean(&sizes, (TREND_PERIODS * period) as usize);
    }
    let floor = 1e-3 * quantile(sizes.iter().copied(), 1.0) + 1e-18;
    sizes.iter().map(|size| (size + floor) as f32).collect()
}
