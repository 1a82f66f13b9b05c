//! Stage 7: matching what the evidence allows to the shot, and taking it out.

use std::borrow::Cow;

use super::condition::{Record, State};
use super::evidence::{Finding, Findings};
use super::plane_waves::{PlaneWaves, Wavefield};
use super::predict::Prediction;
use super::{Removal, Settings};
use crate::Gather;
use crate::signal::matching::{Row, Station, Windows};
use crate::signal::scale;

/// A trace's component and its place in that gather.
type Address = (usize, usize);

/// Each component's prediction, and what is to be taken from it.
pub(super) fn subtract(
    record: &Record,
    waves: &PlaneWaves,
    prediction: &Prediction,
    findings: &Findings,
    settings: &Settings,
) -> Vec<Removal> {
    let surface = prediction.surface.as_ref().zip(findings.surface.as_ref());
    let kinds: Vec<(&Wavefield, &Finding)> =
        std::iter::once((&prediction.internal, &findings.internal))
            .chain(surface)
            .collect();
    let whole = Vec::from_iter(kinds.iter().map(|(multiples, _)| &multiples.gathers[..]));
    let predicted = || sum(record, &whole, settings.gain.unwrap_or(1.0) as f32);
    let allowed: Vec<_> = (kinds.iter())
        .filter(|(_, finding)| finding.is_clear())
        .map(|(multiples, finding)| shared(&multiples.gathers, &finding.shares))
        .collect();
    let allowed: Vec<_> = allowed.iter().map(Vec::as_slice).collect();
    let matched = if settings.gain.is_some() {
        predicted()
    } else if settings.local_matching && !allowed.is_empty() {
        matched_locally(record, waves, prediction.primaries(), &allowed)
    } else {
        sum(record, &allowed, 1.0)
    };

    let pairs = predicted().into_iter().zip(matched).enumerate();
    let removals = pairs.map(|(index, (predicted, matched))| {
        let (mut matched, channels) = (record.restore(index, matched), &record.channels[index]);
        let traces = matched.traces_mut().zip(channels.states());
        (traces.filter(|(_, state)| **state == State::Dead)).for_each(|(trace, _)| trace.fill(0.0));
        Removal {
            period: waves.band.samples(1.0, matched.traces()) * record.resampler.factor(),
            predicted: record.restore(index, predicted),
            matched,
            resampler: record.resampler.clone(),
        }
    });
    removals.collect()
}

fn shared(gathers: &[Gather], shares: &[Vec<f32>]) -> Vec<Gather> {
    let mut gathers = gathers.to_vec();
    for (gather, shares) in gathers.iter_mut().zip(shares) {
        (gather.traces_mut().zip(shares)).for_each(|(trace, &share)| scale(trace, share));
    }
    gathers
}

/// The sum of the terms times `gain`, for each component.
fn sum(record: &Record, terms: &[&[Gather]], gain: f32) -> Vec<Gather> {
    let component = |(index, (_, like)): (usize, &(_, Gather))| {
        let mut sum = like.clone();
        sum.traces_mut().for_each(|trace| trace.fill(0.0));
        terms
            .iter()
            .for_each(|term| sum.add_scaled(gain, &term[index]));
        sum
    };
    record.gathers.iter().enumerate().map(component).collect()
}

/// The terms under filters that vary from window to window and serve both components.
fn matched_locally(
    record: &Record,
    waves: &PlaneWaves,
    primaries: Option<&Wavefield>,
    terms: &[&[Gather]],
) -> Vec<Gather> {
    let mut targets = Vec::from_iter(record.gathers.iter().map(|(_, data)| Cow::Borrowed(data)));
    for (target, primaries) in (targets.iter_mut()).zip(primaries.iter().flat_map(|of| &of.gathers))
    {
        target.to_mut().add_scaled(-1.0, primaries);
    }
    let row = |&(component, trace): &Address| Row {
        data: targets[component].traces().trace(trace),
        terms: terms
            .iter()
            .map(|term| term[component].traces().trace(trace))
            .collect(),
    };
    let addresses = addresses(record);
    let stations: Vec<Station> = (addresses.iter())
        .map(|station| station.iter().map(row).collect())
        .collect();
    let offset_m = |station: &[Address]| targets[station[0].0].offsets_m()[station[0].1];
    let length_m = offset_m(&addresses[addresses.len() - 1]) - offset_m(&addresses[0]);
    let windows = Windows::new(
        waves.band.samples(1.0, targets[0].traces()),
        stations.len() as f64 * waves.wavelength_m() / length_m,
    );
    let rows = windows.matched(&stations);
    let mut matched = sum(record, &[], 0.0);
    let mut traces: Vec<Vec<&mut [f32]>> = (matched.iter_mut())
        .map(|gather| gather.traces_mut().collect())
        .collect();
    for (&(component, trace), row) in addresses.iter().flatten().zip(rows.iter().flatten()) {
        traces[component][trace].copy_from_slice(row);
    }
    matched
}

/// The traces that are not dead, grouped by offset, in rising offset.
fn addresses(record: &Record) -> Vec<Vec<Address>> {
    let mut addresses = Vec::new();
    for (component, channels) in record.channels.iter().enumerate() {
        let states = channels.states().iter().enumerate();
        let recorded = states.filter(|(_, state)| **state != State::Dead);
        addresses.extend(recorded.map(|(trace, _)| (component, trace)));
    }
    let offset_m = |&(component, trace): &Address| record.gathers[component].1.offsets_m()[trace];
    addresses.sort_by(|a, b| offset_m(a).total_cmp(&offset_m(b)));
    let stations = addresses.chunk_by(|a, b| offset_m(a) == offset_m(b));
    stations.map(<[_]>::to_vec).collect()
}
