//! Stage 4: how much of the prediction a stretch of a section holds, on a sample of its traces.

use std::sync::{Arc, OnceLock};

use super::best_match::BestMatch;
use super::limits::Limits;
use super::strip::Strip;
use super::trial::{SLIGHT, Trial};
use super::{calibrate, generators, probe};
use crate::calibration::{Calibration, Finding, Sample, Strips, Subtractor, TimeAxis};
use crate::data::piece::Station;
use crate::{Error, Result};

/// The probes' spacing in traces, where they do not predict each other.
const SPACING: usize = 16;
/// The warp of the neighbours takes up some of the multiples, so their view reads gains a tenth low. It
/// counts for this share, which still shows where there are none.
const NEIGHBOURS_WEIGHT: f32 = 0.3;
/// A region asks for its own calibration where its multiples are there, but at a gain outside this range,
/// which is likelier than 1 by this logarithm: four standard errors.
const SERVED_GAINS: std::ops::RangeInclusive<f32> = 0.75..=1.25;
const LEAST_GAIN: f32 = 0.25;
const SURELY: f32 = 8.0;

pub(super) struct Region {
    /// One or two, in a row.
    strips: Vec<Arc<Strip>>,
    found: OnceLock<Result<Option<Found>, String>>,
}

pub(super) struct Found {
    /// Where the section's does not serve it, as on a line that joins two surveys.
    pub(super) own: Option<Calibration>,
    /// Its own test. The subtractor is there if the section's evidence is clear.
    pub(super) finding: Finding,
    /// Of the traces as they are, less what any wells predict.
    pub(super) strips: Strips,
    pub(super) level_db: Option<f64>,
    pub(super) level_max_db: Option<f64>,
    pub(super) dominant_hz: f64,
    /// That of what follows.
    pub(super) axis: TimeAxis,
    pub(super) best_match: BestMatch,
    /// By sample: what a generator's predicted energy is multiplied by to give that which the data hold.
    pub(super) confirmed: Vec<f32>,
}

impl Region {
    pub(super) fn new(strips: Vec<Arc<Strip>>) -> Arc<Self> {
        Arc::new(Self {
            strips,
            found: OnceLock::new(),
        })
    }

    pub(super) fn strips(&self) -> &[Arc<Strip>] {
        &self.strips
    }

    pub(super) fn digests(&self) -> impl Iterator<Item = u64> {
        self.strips.iter().flat_map(|strip| strip.digests())
    }

    pub(super) fn ends(&self) -> [Station; 2] {
        let mut stations = self.strips.iter().flat_map(|strip| &strip.piece.stations);
        let first = stations.next().copied().unwrap_or_default();
        [first, stations.last().copied().unwrap_or(first)]
    }

    /// `None` if every trace is dead. The first caller does the work, on its own thread alone, since
    /// the next may be waiting for it.
    pub(super) fn found(
        &self,
        calibration: &Calibration,
        limits: &Limits,
    ) -> Result<Option<&Found>> {
        let find = || {
            self.find(calibration, limits)
                .map_err(|error| error.to_string())
        };
        match self.found.get_or_init(find) {
            Ok(found) => Ok(found.as_ref()),
            Err(cause) => Err(Error::data(cause)),
        }
    }

    fn find(&self, section: &Calibration, limits: &Limits) -> Result<Option<Found>> {
        let traces = self
            .strips
            .iter()
            .map(|strip| strip.piece.stations.len())
            .sum();
        let spacing =
            (section.fit.neighbours).map_or(probe::spacing(traces).min(SPACING), |of| of.spacing);
        let runs = probe::runs(&self.strips, spacing);
        if runs.is_empty() {
            return Ok(None);
        }
        let (axis, dominant_hz) = Sample::axis_of(runs.iter().flatten().map(|(probe, _)| probe));
        let shared = Trial::new(&runs, &section.fit, limits)?;
        let own = own_calibration(&runs, spacing, (section, &shared), limits)?;
        let Calibration {
            fit,
            internal,
            cause,
            ..
        } = own.as_ref().unwrap_or(section);
        let trial = if own.is_some() {
            Trial::new(&runs, fit, limits)?
        } else {
            shared
        };
        let strips = trial.strips(&[trial.left_by_wells(fit), trial.predicted.concat()], fit);
        let others =
            (trial.views.with_neighbours.as_ref().zip(fit.neighbours)).map(|(view, neighbours)| {
                (
                    NEIGHBOURS_WEIGHT * neighbours.share,
                    trial.strips(view, fit),
                )
            });
        let views = [(1.0, &strips)]
            .into_iter()
            .chain(others.iter().map(|(share, of)| (*share, of)));
        let best_match = BestMatch::of(&trial.data, &trial.predicted, trial.sample.period());
        let finding = Finding {
            subtractor: internal
                .is_clear()
                .then(|| Subtractor::new(&[views.collect()])),
            ..trial.finding(fit)?
        };
        let (level_db, tested_on) = (
            trial.level_db(),
            (finding.chance > SLIGHT).then_some((&runs[..], fit)),
        );
        let confirmed = generators::confirmed(&trial, &best_match.part, tested_on)?;
        Ok(Some(Found {
            level_max_db: finding.level_max_db(level_db, *cause),
            finding,
            own,
            strips,
            level_db,
            dominant_hz,
            axis,
            confirmed,
            best_match,
        }))
    }
}

/// `None` where the section's serves, under which `shared` has the region's multiples.
fn own_calibration(
    runs: &[probe::Run],
    spacing: usize,
    (section, shared): (&Calibration, &Trial),
    limits: &Limits,
) -> Result<Option<Calibration>> {
    if !section.fit.suits(shared.sample.dominant_hz) {
        return calibrate::calibrate(runs, spacing, limits, &[]).map(Some);
    }
    let (gain, ln_odds) = shared.whole().likeliest();
    let is_asked = section.internal.is_clear()
        && ln_odds > SURELY
        && gain > LEAST_GAIN
        && !SERVED_GAINS.contains(&gain);
    let own = is_asked.then(|| calibrate::calibrate(runs, spacing, limits, &[]));
    Ok(own.transpose()?.filter(|own| own.internal.is_clear()))
}
