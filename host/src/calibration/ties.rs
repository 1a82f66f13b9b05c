//! Wells as one more view of the probes at them: what a log's primaries leave is mostly multiples.

use super::cell::{Cell, Weighted};
use super::probe::TimeAxis;
use super::sample::Sample;
use super::signature::Signature;
use super::wells::on;
use crate::Result;
use crate::signal::difference;
use crate::well::{Primaries, Tie, Well};

/// The ties of a sample's first rows.
pub(super) struct Ties<'a> {
    sample: &'a Sample,
    wells: &'a [&'a Well],
    ties: Vec<Option<Tie>>,
}

impl<'a> Ties<'a> {
    /// The sample's first rows stand at these `wells`, one for each.
    pub(super) fn new(sample: &'a Sample, wells: &'a [&'a Well]) -> Result<Self> {
        let whitened = sample.whitened(sample.rows[..wells.len()].iter().map(|row| &row.short))?;
        let tie = |(well, trace): (&&Well, &[f32])| {
            Tie::new(well, on(&sample.axis, trace), None, true)
                .map(|tie| tie.with_short_multiples(well))
        };
        Ok(Self {
            sample,
            wells,
            ties: wells
                .iter()
                .zip(whitened.chunks(sample.axis.samples))
                .map(tie)
                .collect(),
        })
    }

    /// The first log's response where it is tied, with the band that `signature` leaves; empty with no well.
    pub(super) fn logged(&self, signature: &Signature) -> Vec<f32> {
        let (Some(Some(tie)), axis) = (self.ties.first(), &self.sample.axis) else {
            return Vec::new();
        };
        let fine = TimeAxis {
            dt_s: axis.dt_s / 4.0,
            samples: 4 * axis.samples,
            ..*axis
        };
        let response =
            self.wells[0].response(fine.delay_s - tie.fit().shift_s(), fine.dt_s, fine.samples);
        let mut logged =
            signature.remove(&signature.restore_times(&axis.resampled(&response, &fine), |_| 4.0));
        logged.truncate(tie.span.end);
        logged[..tie.span.start].fill(0.0);
        logged
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ties.is_empty()
    }

    /// The primaries of those rows, whitened and one after another, as they are found in these `shorts`.
    pub(super) fn primaries(&self, shorts: &[Vec<f32>]) -> Result<Vec<f32>> {
        Ok(self.parts(shorts, shorts)?.concat())
    }

    /// The p-value of the `predicted` multiples in what the wells leave of the `data`.
    pub(super) fn chance(&self, [data, predicted]: [&[Vec<f32>]; 2], fitted: f32) -> Result<f32> {
        let left = |shorts: &[Vec<f32>]| {
            let whitened = self.sample.whitened(shorts[..self.ties.len()].iter())?;
            // Tied on the data: a tie of the residual would favour the prediction.
            Ok::<_, crate::Error>(difference(&whitened, &self.parts(data, shorts)?.concat()))
        };
        // Multiples can be most of what is left. Decoys would then be as loud, so the fall in its power is tested.
        let (data, predicted, samples) = (left(data)?, left(predicted)?, self.sample.axis.samples);
        let cell = |data: &[f32], predicted: &[f32]| {
            let mut sum = Cell::default();
            for (data, predicted) in data.chunks(samples).zip(predicted.chunks(samples)) {
                sum.add(
                    1.0,
                    &Weighted::new(data, predicted, self.sample.period()).cell(None),
                );
            }
            sum
        };
        let left = difference(&data, &predicted);
        let [backwards, reversed] =
            [&left, &predicted].map(|traces| Vec::from_iter(traces.iter().rev().copied()));
        Ok(cell(&data, &predicted).chance(
            &[cell(&left, &predicted), cell(&backwards, &reversed)],
            fitted,
        ))
    }

    /// What the logs explain of `shorts`, when they are tied to `guides`.
    fn parts(&self, guides: &[Vec<f32>], shorts: &[Vec<f32>]) -> Result<Vec<Vec<f32>>> {
        let whitened = |rows: &[Vec<f32>]| self.sample.whitened(rows[..self.ties.len()].iter());
        let (guides, shorts, samples) = (
            whitened(guides)?,
            whitened(shorts)?,
            self.sample.axis.samples,
        );
        let part = |(tie, (guide, short)): (&Option<Tie>, (&[f32], &[f32]))| match tie {
            Some(tie) => Primaries::new(tie, &tie.refit(guide)).part_of(short),
            None => vec![0.0; samples],
        };
        Ok(self
            .ties
            .iter()
            .zip(guides.chunks(samples).zip(shorts.chunks(samples)))
            .map(part)
            .collect())
    }
}
