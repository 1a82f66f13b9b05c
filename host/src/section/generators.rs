//! Stage 5: the reflectors that make the multiples, picked trace by trace and followed along the line.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::limits::Masks;
use super::operator::Operator;
use super::probe::Run;
use super::trial::{GENERATOR_PERIODS, Trial};
use crate::calibration::Fit;
use crate::qc::Evidence;
use crate::signal::{add_scaled, around, highest, running_mean};
use crate::{Result, Traces};

/// The generators that are picked on a trace, and that are named for a whole section.
const MOST: usize = 3;
/// Neither is under this share of the strongest: 5 dB less.
const LEAST_SHARE: f64 = 0.3;
/// Generators closer than this many periods are one: the series cannot part them.
const APART_PERIODS: f64 = 2.0;
/// A reflector that goes unpicked for this many traces has ended.
const LONGEST_GAP: u64 = 40;
/// A generator's gain is measured within this many periods, and is at most this.
const GAIN_PERIODS: f64 = 3.0;
const LARGEST_GAIN: f64 = 2.0;

/// For each of `targets`, what each sample as the generator gives to the overlap of the `multiples`
/// of `data` with it, within `part` and the window.
pub(super) fn attribute(
    operator: &Operator,
    [data, multiples]: [&[f32]; 2],
    masks: &Masks,
    targets: &[&[f32]],
    part: &Range<usize>,
) -> Result<Vec<Vec<f32>>> {
    let within = |target: &&[f32]| {
        let sample = |at| f32::from(part.contains(&at)) * target[at] * masks.window[at];
        Vec::from_iter((0..target.len()).map(sample))
    };
    let targets = Vec::from_iter(targets.iter().map(within));
    operator.attribute([data, multiples], &masks.generators, &targets)
}

/// The square of the gain at which the data hold each sample's multiples. Noise in the deep factors
/// adds to what a deep generator predicts, but not to what the data hold.
///
/// Where the evidence is slight, only the generators that pass their own test on the runs that it is `tested_on` have any.
pub(super) fn confirmed(
    trial: &Trial,
    part: &Range<usize>,
    tested_on: Option<(&[Run], &Fit)>,
) -> Result<Vec<f32>> {
    let (mut sums, period) = (
        [(); 2].map(|()| vec![0.0; trial.sample.axis.samples]),
        trial.sample.period(),
    );
    for ((data, multiples), masks) in trial.data.iter().zip(&trial.predicted).zip(&trial.masks) {
        let pair = [&data[..], multiples];
        let shares = attribute(&trial.operator, pair, masks, &pair, part)?;
        (sums.iter_mut().zip(shares)).for_each(|(sum, share)| add_scaled(sum, 1.0, &share));
    }
    let [held, predicted] = sums.map(|sum| {
        let sum: Vec<f64> = sum.into_iter().map(f64::from).collect();
        running_mean(&sum, (GAIN_PERIODS * period) as usize)
    });
    let gain = |(held, predicted): (f64, f64)| match predicted > 0.0 {
        true => (held / predicted).clamp(0.0, LARGEST_GAIN).powi(2) as f32,
        false => 0.0,
    };
    let gains = Vec::from_iter(held.iter().copied().zip(predicted).map(gain));
    let Some((runs, fit)) = tested_on else {
        return Ok(gains);
    };
    let (mut left, mut passed) = (held, vec![0.0; gains.len()]);
    for _ in 0..MOST {
        let Some(peak) = highest(0..left.len(), |at| left[at]).filter(|&peak| left[peak] > 0.0)
        else {
            break;
        };
        let near = around(peak, (GENERATOR_PERIODS * period) as usize, left.len());
        if Evidence::of_chance(Trial::chance_of_generator(
            runs,
            fit,
            trial.sample.axis.time_s(peak),
            fit.degrees_of_freedom,
        )?) != Evidence::None
        {
            passed[near.clone()].copy_from_slice(&gains[near]);
        }
        left[around(peak, (GAIN_PERIODS * period) as usize, gains.len())].fill(0.0);
    }
    Ok(passed)
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pick {
    pub(crate) trace: u64,
    pub(crate) time_s: f64,
    /// Its share of the energy of that trace's multiples.
    pub(super) share: f64,
    period_s: f64,
}

/// The peaks of `energy`, strongest first.
pub(super) fn pick(energy: &[f32], trace: u64, axis: &Traces, period: f64) -> Vec<Pick> {
    let energy: Vec<f64> = energy.iter().map(|&value| value.into()).collect();
    let (total, radius) = (energy.iter().sum::<f64>(), (period / 2.0) as usize);
    let mut left = running_mean(&running_mean(&energy, radius), radius);
    let mut picks: Vec<Pick> = Vec::new();
    while picks.len() < MOST && total > 0.0 {
        let peak = highest(0..left.len(), |at| left[at]);
        let Some(peak) = peak.filter(|&peak| left[peak] > 0.0) else {
            break;
        };
        let within = |periods: f64| around(peak, (periods * period) as usize, energy.len());
        picks.push(Pick {
            trace,
            time_s: axis.time_s(peak),
            share: energy[within(APART_PERIODS / 2.0)].iter().sum::<f64>() / total,
            period_s: period * axis.dt_s(),
        });
        left[within(APART_PERIODS)].fill(0.0);
    }
    let strongest = picks.iter().map(|pick| pick.share).fold(0.0, f64::max);
    picks.retain(|pick| pick.share > LEAST_SHARE * strongest);
    picks
}

/// The picks of one reflector.
struct Track {
    last: Pick,
    weight: f64,
    weighted_time_s: f64,
}

impl Track {
    fn time_s(&self) -> f64 {
        self.weighted_time_s / self.weight
    }
}

/// Follows picks that come in the order of their traces.
#[derive(Default)]
pub(super) struct Tracks {
    open: Vec<Track>,
    /// Those at about the same mean time are joined, as the two sides of a small fault should be.
    ended: Vec<Track>,
}

impl Tracks {
    pub(super) fn add(&mut self, pick: Pick) {
        self.end(|track| track.last.trace + LONGEST_GAP < pick.trace);
        let (weight, weighted_time_s) = (pick.share, pick.share * pick.time_s);
        let leads_on = |track: &&mut Track| (track.last.time_s - pick.time_s).abs() < pick.period_s;
        match self.open.iter_mut().find(leads_on) {
            Some(track) => {
                track.last = pick;
                track.weight += weight;
                track.weighted_time_s += weighted_time_s;
            }
            None => self.open.push(Track {
                last: pick,
                weight,
                weighted_time_s,
            }),
        }
    }

    /// The mean times of the strongest, s, strongest first.
    pub(super) fn strongest_s(mut self) -> Vec<f64> {
        self.end(|_| true);
        self.ended.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let least = LEAST_SHARE * self.ended.first().map_or(0.0, |track| track.weight);
        let strong = self.ended.iter().filter(|track| track.weight > least);
        let rounded_s = strong.map(|track| (track.time_s() * 1e3).round() / 1e3);
        rounded_s.take(MOST).collect()
    }

    fn end(&mut self, has_ended: impl Fn(&Track) -> bool) {
        for track in self.open.extract_if(.., |track| has_ended(track)) {
            let is_same = |other: &&mut Track| {
                (other.time_s() - track.time_s()).abs() < APART_PERIODS * track.last.period_s
            };
            match self.ended.iter_mut().find(is_same) {
                Some(same) => {
                    same.weight += track.weight;
                    same.weighted_time_s += track.weighted_time_s;
                }
                None => self.ended.push(track),
            }
        }
    }
}
