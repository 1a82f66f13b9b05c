//! Stage 7: predicting each trace of a block, and taking out what the evidence allows.

use std::ops::Range;

use interbed_kernel::evidence::Evidence;

use super::blocks::Block;
use super::generators;
use super::limits::Limits;
use super::measure::{Findings, RegionQc};
use super::operator::Operator;
use super::probe::{Probe, trend};
use super::region::Found;
use crate::Result;
use crate::signal::{difference, energy, multiplied, scaled, silence_where_muted};

/// Traces that share one blend of the calibrations, and one pick of the generators.
pub(crate) const GROUP: usize = 8;
/// A trace is left as it is if it would gain this share of its energy, evened out in time. Taking
/// out true multiples adds a few percent at most, where they cancel primaries.
const HARMFUL_GAIN: f64 = 0.1;

/// What became of one block, in the input's units.
pub(crate) struct Cleaned {
    pub(crate) predicted: Vec<Vec<f32>>,
    pub(crate) subtracted: Vec<Vec<f32>>,
    /// For each group of traces, each sample's match with the data in standard deviations.
    pub(crate) scores: Vec<Vec<f32>>,
    /// The test of the region that the block begins: correlation against lag in periods.
    pub(crate) match_by_lag: Vec<(f32, f32)>,
    pub(crate) findings: Findings,
}

impl Block {
    pub(crate) fn clean(&self, limits: &Limits) -> Result<Cleaned> {
        let piece = self.piece();
        let (count, samples) = (piece.traces.count(), piece.traces.samples());
        let mut cleaned = Cleaned {
            predicted: vec![vec![0.0; samples]; count],
            subtracted: vec![vec![0.0; samples]; count],
            scores: vec![vec![0.0; samples]; count.div_ceil(GROUP)],
            match_by_lag: Vec::new(),
            findings: Findings::new(piece, limits.check(piece)?),
        };
        // The block before this one is busy with the region behind.
        let [ahead, behind] = [&self.ahead, &self.behind].map(|region| {
            region
                .as_ref()
                .map_or(Ok(None), |region| region.found(limits))
        });
        let (ahead, behind) = (ahead?, behind?);
        if let Some((region, found)) = self.ahead.as_ref().zip(ahead) {
            cleaned.findings.region = Some(RegionQc::of(region.ends(), found, &piece.traces));
            cleaned.match_by_lag.clone_from(&found.test.match_by_lag);
        }
        if let Some(ends) = behind.or(ahead).zip(ahead.or(behind)) {
            for first in (0..count).step_by(GROUP) {
                let group = first..count.min(first + GROUP);
                self.clean_group(group, ends.into(), limits, &mut cleaned)?;
            }
        }
        for (input, subtracted) in piece.traces.iter().zip(&cleaned.subtracted) {
            cleaned.findings.count(input, subtracted);
        }
        Ok(cleaned)
    }

    fn clean_group(
        &self,
        group: Range<usize>,
        [behind, ahead]: [&Found; 2],
        limits: &Limits,
        cleaned: &mut Cleaned,
    ) -> Result<()> {
        let (piece, mixed) = (self.piece(), self.strip.mixed());
        let way = (group.start + group.end) as f32 / (2 * piece.traces.count()) as f32;
        let weights = behind.weights.towards(&ahead.weights, way);
        let (operator, period) = (Operator::new(&weights)?, weights.period);
        let middle = piece.stations[(group.start + group.end) / 2].trace;
        let mut gains = vec![0.0; piece.traces.samples()];
        for (found, share) in [(behind, 1.0 - way), (ahead, way)] {
            (found.strength).add_scores(&mut cleaned.scores[group.start / GROUP], share, middle);
            if found.test.evidence() == Evidence::Clear {
                found.strength.add_gains(&mut gains, share, middle);
            }
        }

        let nearer = if way < 0.5 { behind } else { ahead };
        let live = group.filter_map(|index| Some((index, mixed.traces[index].as_ref()?)));
        let live: Vec<_> = live.collect();
        let evening = trend(live.iter().map(|(_, mix)| &mix.samples[..]), period);
        let evening: Vec<f32> = evening.iter().map(|size| size.recip()).collect();
        for (place, &(index, mix)) in live.iter().enumerate() {
            let (input, station) = (piece.traces.trace(index), &piece.stations[index]);
            let probe = Probe {
                data: &mix.samples,
                masks: limits.masks(station, &piece.traces, period),
                station: *station,
            };
            let Ok(multiples) = operator.predict(probe.data, &probe.masks.generators) else {
                continue;
            };
            if nearer.test.evidence() != Evidence::None && place == live.len() / 2 {
                let part = &nearer.test.part;
                let energies =
                    generators::attribute(&probe, &multiples, [&multiples], &operator, part);
                let energy = multiplied(&energies.unwrap_or_default().concat(), &nearer.confirmed);
                let picks = generators::pick(&energy, station.trace, &piece.traces, period);
                cleaned.findings.generators.extend(picks);
            }
            let mut predicted = scaled(&multiples, mix.gain);
            silence_where_muted(&mut predicted, input, period as usize);
            let subtracted = multiplied(&multiplied(&predicted, &gains), &probe.masks.window);
            if is_harmless(input, &subtracted, &evening, mix.gain) {
                cleaned.subtracted[index] = subtracted;
            }
            if predicted.iter().all(|sample| sample.is_finite()) {
                cleaned.predicted[index] = predicted;
            }
        }
        Ok(())
    }
}

fn is_harmless(input: &[f32], subtracted: &[f32], evening: &[f32], size: f64) -> bool {
    let even_energy = |trace: &[f32]| energy(&multiplied(&scaled(trace, size.recip()), evening));
    even_energy(&difference(input, subtracted)) < (1.0 + HARMFUL_GAIN) * even_energy(input)
}
