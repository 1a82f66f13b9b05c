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
mod region;

use rayon::prelude::*;

use crate::{Error, Result, Traces};
pub(crate) use blocks::{Block, Blocks, LOOK_AHEAD, Piece, Station, piece_len};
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
    let (mut pieces, mut first) = (Vec::new(), 0);
    while first < line.count() {
        let end = first + piece_len(line.count() - first);
        pieces.push(Some(Piece::of(line, first..end)?));
        first = end;
    }
    let mut assembly = Blocks::default();
    let pieces = pieces.into_iter().chain([None, None]);
    let blocks: Vec<Block> = pieces.filter_map(|piece| assembly.push(piece)).collect();
    let cleaned = blocks.par_iter().map(|block| block.clean(limits));

    let (mut totals, mut predicted, mut subtracted) = (Totals::default(), Vec::new(), Vec::new());
    for cleaned in cleaned.collect::<Result<Vec<_>>>()? {
        predicted.extend(cleaned.predicted);
        subtracted.extend(cleaned.subtracted);
        totals.add(cleaned.findings);
    }
    let mut demultipled = line.clone();
    crate::signal::add_scaled(demultipled.values_mut(), -1.0, &subtracted.concat());
    Ok(Outcome {
        predicted: line.with_rows(&predicted)?,
        demultipled,
        qc: totals.finish()?,
    })
}

/// The multiples of `line` under one calibration that is learnt on `teacher` alone.
///
/// Nothing is fitted to `line`, so energy that they take out of it is no overfit. Both need the
/// same time axis.
pub fn blind_prediction(teacher: &Traces, line: &Traces) -> Result<Traces> {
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
