//! Wells as one more view of the probes at them: what a log's primaries leave is mostly multiples.

use std::ops::Range;

use super::cell::{Cell, Weighted};
use super::fit::Fit;
use super::probe::TimeAxis;
use super::sample::Sample;
use super::scaling::Scaling;
use super::wells::on;
use crate::Result;
use crate::signal::{difference, energy, scaled};
use crate::well::{Primaries, Tie, Well};

/// A fit may make the rock reflect this many times as strongly as its log does, which leaves room for noise.
const STRONGEST: f64 = 1.2;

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

    /// Turns `fit` down where it makes the rock reflect more than the first log does. Where multiples are weak, the
    /// search can climb to the edge of a breakdown, whose ringing fits anything a little.
    pub(super) fn hold_to_log(&self, fit: &mut Fit) -> Result<()> {
        let (Some(Some(tie)), axis) = (self.ties.first(), &self.sample.axis) else {
            return Ok(());
        };
        let (scaling, fine) = (
            Scaling::new(fit, axis, 1.0, None)?,
            TimeAxis {
                dt_s: axis.dt_s / 4.0,
                samples: 4 * axis.samples,
                ..*axis
            },
        );
        let response = axis.resampled(
            &self.wells[0].response(fine.delay_s, fine.dt_s, fine.samples),
            &fine,
        );
        // There and back again gives it the data's band.
        let logged = scaling.reflectivity(&scaling.recorded(scaled(&response, 4.0))?)?;
        let fitted = scaling.reflectivity(
            &scaling
                .without_surface_multiples(&self.sample.rows[0])
                .trace,
        )?;
        let Range { start, end } = tie.span;
        let excess = |part: Range<usize>| {
            (0.5 * (energy(&fitted[part.clone()]) / energy(&logged[part])).ln() - STRONGEST.ln())
                .clamp(0.0, 1.0) as f32
        };
        match fit.gain_curve.first_mut() {
            Some(slope) if fit.velocity.is_none() && 2 * (end - start) > axis.samples => {
                // The curve's slope acts on a time that runs from −1 to 1.
                let [middle, apart] =
                    [start + end, end - start].map(|samples| samples as f32 / axis.samples as f32);
                let [early, late] = [start..(start + end) / 2, (start + end) / 2..end].map(excess);
                *slope -= (late - early) / apart;
                fit.colour[0] -= 0.5 * (early + late) - (middle - 1.0) * (late - early) / apart;
            }
            _ => fit.colour[0] -= excess(start..end),
        }
        Ok(())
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
