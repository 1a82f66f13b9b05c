//! A stretch of a section that is tested and calibrated as one, on a sample of its traces.

use std::sync::{Arc, OnceLock};

use super::evidence::{self, Test};
use super::limits::Limits;
use super::operator::{Operator, Weights};
use super::probe::Probe;
use super::strength::Strength;
use super::strip::Strip;
use super::{calibrate, generators};
use crate::data::piece::Station;
use crate::{Error, Result};

/// The mixed traces that are tested: between them they hold two thirds of the region's own.
const PROBES: usize = 24;
/// They stand no closer than this, or they would hold the same traces.
const LEAST_STEP: usize = 8;
/// Those of them that are calibrated on. Four do as well on modelled sections, but not on a field stack.
const CALIBRATED: usize = 6;

pub(super) struct Region {
    /// One or two, in a row.
    own: Vec<Arc<Strip>>,
    /// The same stretch of earlier lines.
    beside: Vec<Arc<Strip>>,
    found: OnceLock<Result<Option<Found>, String>>,
}

pub(super) struct Found {
    pub(super) test: Test,
    pub(super) weights: Weights,
    pub(super) strength: Strength,
    /// By sample: what a generator's predicted energy is multiplied by to give that which the data hold.
    pub(super) confirmed: Vec<f32>,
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
            confirmed: generators::confirmed(&probes, &predicted, &operator, &test.part, period)?,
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
