//! Stage 2: one calibration for a section, from a few pieces along it.

use std::sync::Arc;

use interbed_kernel::calibrate::Amplitudes;
use rayon::prelude::*;

use super::limits::Limits;
use super::probe::{self, Run};
use super::strip::Strip;
use super::trial::Trial;
use super::wells::Finder;
use crate::calibration::{AtWell, Calibration, Fit, Known, best_of};
use crate::data::piece::{PIECE_TRACES, Piece};
use crate::iss::Epsilon;
use crate::signal::peak;
use crate::well::Well;
use crate::{Error, Result};

/// The most traces that a sample holds.
const MOST_TRACES: usize = 6 * PIECE_TRACES;

/// An even sample of a stream of pieces, whose length is not known: when it is full, every other goes.
#[derive(Default)]
pub(crate) struct Sampler<'a> {
    wells: Finder<'a>,
    pieces: Vec<Arc<Piece>>,
    /// The live pieces so far.
    count: usize,
    halvings: u32,
}

impl<'a> Sampler<'a> {
    pub(crate) fn with_wells(wells: &'a [Well]) -> Self {
        Self {
            wells: Finder::new(wells),
            ..Self::default()
        }
    }

    pub(crate) fn add(&mut self, piece: &Arc<Piece>) {
        self.wells.add(piece);
        if peak(piece.traces.values()) == 0.0 {
            return;
        }
        if self.count.trailing_zeros() >= self.halvings {
            self.pieces.push(piece.clone());
        }
        self.count += 1;
        if self
            .pieces
            .iter()
            .map(|piece| piece.stations.len())
            .sum::<usize>()
            > MOST_TRACES
        {
            self.pieces = self.pieces.iter().step_by(2).cloned().collect();
            self.halvings += 1;
        }
    }

    pub(crate) fn calibrate(self, limits: &Limits) -> Result<Calibration> {
        let traces = self.pieces.iter().map(|piece| piece.stations.len()).sum();
        for piece in &self.pieces {
            limits.check(piece)?;
        }
        let strips = Vec::from_iter(
            self.pieces
                .into_iter()
                .map(|piece| Strip::new(None, piece, None)),
        );
        strips.par_iter().for_each(|strip| _ = strip.mixed());
        let spacing = probe::spacing(traces);
        calibrate(
            &probe::runs(&strips, spacing),
            spacing,
            limits,
            &self.wells.probes()?,
        )
    }
}

/// The fit takes in every generator and every time. The test keeps to the `limits`.
pub(super) fn calibrate(
    runs: &[Run],
    spacing: usize,
    limits: &Limits,
    wells: &[AtWell],
) -> Result<Calibration> {
    if runs.is_empty() {
        return Err(Error::data("every trace is dead"));
    }
    let known = Known {
        amplitudes: Amplitudes::Gained,
        velocity: None,
        wavelet: None,
        epsilon_s: limits.epsilon.as_ref().map(Epsilon::least),
        is_forced: false,
        wells,
    };
    let fit = Fit::estimate(&probe::probes(runs), spacing, &known)?;
    let mut finding = Trial::new(runs, &fit, limits)?.finding(&fit)?;
    finding.chance = best_of(&Vec::from_iter(
        fit.chance_at_wells.into_iter().chain([finding.chance]),
    ));
    Ok(Calibration::of(fit, finding, None))
}
