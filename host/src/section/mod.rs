//! Predicting and removing the internal multiples of a stacked or time-migrated section.
//!
//! Each trace is taken for a plane wave at normal incidence. No velocity is needed.
//!
//! ```no_run
//! use interbed::files::read_traces;
//! use interbed::section::{Horizon, Limits, demultiple};
//!
//! let (stack, _) = read_traces("stack.sgy".as_ref())?;
//! let limits = Limits::default().with_window(Some(Horizon::flat(2.9)?), None);
//! let outcome = demultiple(&stack, &limits)?;
//! println!("{}", outcome.qc.summary);
//! # Ok::<(), interbed::Error>(())
//! ```

// The stages, in order.
mod mix;

mod calibrate;

mod operator;

mod evidence;

mod strength;

mod generators;

mod subtract;

mod measure;

// What they share.
mod blocks;
mod horizon;
mod limits;
mod probe;
mod region;
mod strip;

use rayon::prelude::*;

use crate::data::piece::Piece;
use crate::{Error, Result, Traces};
pub(crate) use blocks::{Block, Blocks};
pub use horizon::Horizon;
pub use limits::Limits;
pub(crate) use measure::{Findings, Totals};
pub use measure::{RegionQc, SectionQc};
pub(crate) use subtract::{Cleaned, GROUP};

/// What became of a section.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The calibrated prediction, whatever the evidence.
    pub predicted: Traces,
    /// The input less the multiples that it is shown to hold.
    pub demultipled: Traces,
    /// The figures of `qc.json`.
    pub qc: SectionQc,
}

/// Predicts the multiples of one line, and subtracts them where its traces are shown to hold them.
pub fn demultiple(line: &Traces, limits: &Limits) -> Result<Outcome> {
    demultiple_grid(line, None, limits, &mut |_, _| ())
}

/// The same, or for a volume whose `grid` numbers its inlines and the crosslines along each.
/// `inspect` is shown each piece in turn with what became of it.
pub(crate) fn demultiple_grid(
    traces: &Traces,
    grid: Option<&[Vec<i32>; 2]>,
    limits: &Limits,
    inspect: &mut dyn FnMut(&Piece, &Cleaned),
) -> Result<Outcome> {
    let mut assembly = Blocks::default();
    let pieces = Piece::all(traces, grid)?.into_iter().map(Some);
    let pieces = pieces.chain([None, None]);
    let blocks: Vec<Block> = pieces.filter_map(|piece| assembly.push(piece)).collect();
    let cleaned = blocks.par_iter().map(|block| block.clean(limits));

    let (mut totals, mut predicted, mut subtracted) = (Totals::default(), Vec::new(), Vec::new());
    for (block, cleaned) in blocks.iter().zip(cleaned.collect::<Result<Vec<_>>>()?) {
        inspect(block.piece(), &cleaned);
        predicted.extend(cleaned.predicted);
        subtracted.extend(cleaned.subtracted);
        totals.add(cleaned.findings);
    }
    let mut demultipled = traces.clone();
    crate::signal::add_scaled(demultipled.values_mut(), -1.0, &subtracted.concat());
    Ok(Outcome {
        predicted: traces.with_rows(&predicted)?,
        demultipled,
        qc: totals.finish()?,
    })
}

/// The multiples of `line` under one calibration that is learnt on `teacher` alone.
///
/// Nothing is fitted to `line`, so energy that they take out of it is no overfit. Both need the
/// same time axis.
pub fn blind_prediction(teacher: &Traces, line: &Traces) -> Result<Traces> {
    teacher.ensure_finite().and(line.ensure_finite())?;
    let [teacher, pupil] = [teacher, line].map(|traces| Piece::of(traces, 0..traces.count()));
    let (teacher, pupil) = (teacher?, pupil?);
    if !teacher.shares_axis_with(&pupil) {
        return Err(Error::data("the two sections differ in their time axes"));
    }
    line.with_rows(
        &Block::taught(pupil, teacher)
            .clean(&Limits::default())?
            .predicted,
    )
}
