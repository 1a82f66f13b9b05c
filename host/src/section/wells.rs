//! The traces at wells, picked out of a stream of pieces.

use std::sync::Arc;

use super::probe::probe;
use super::strip::Strip;
use crate::Result;
use crate::calibration::AtWell;
use crate::data::piece::Piece;
use crate::well::Well;

/// The traces that are tied, counted from the well's. They mix other traces, and so other noise.
const AROUND: [isize; 5] = [0, -8, 8, -16, 16];

#[derive(Default)]
pub(crate) struct Finder<'a> {
    wells: &'a [Well],
    /// For each: the nearest trace so far, with its distance, m.
    nearest: Vec<Option<(f64, Arc<Piece>, usize)>>,
}

impl<'a> Finder<'a> {
    pub(crate) fn new(wells: &'a [Well]) -> Self {
        Self {
            wells,
            nearest: vec![None; wells.len()],
        }
    }

    pub(crate) fn add(&mut self, piece: &Arc<Piece>) {
        for (well, nearest) in self.wells.iter().zip(&mut self.nearest) {
            for (index, station) in piece.stations.iter().enumerate() {
                match well.place.map(|place| place.distance_m(station)) {
                    // Only a lone trace needs no place.
                    None => *nearest = (station.in_file == 1).then(|| (0.0, piece.clone(), index)),
                    Some(Some(distance_m))
                        if nearest.as_ref().is_none_or(|held| distance_m < held.0) =>
                    {
                        *nearest = Some((distance_m, piece.clone(), index));
                    }
                    Some(_) => {}
                }
            }
        }
    }

    /// Each well, with the piece and the index in it of its trace.
    pub(crate) fn found(self) -> Result<Vec<(&'a Well, Arc<Piece>, usize)>> {
        let found = |(well, nearest): (&'a Well, Option<_>)| {
            nearest
                .map(|(_, piece, index)| (well, piece, index))
                .ok_or_else(|| well.not_found("traces"))
        };
        self.wells.iter().zip(self.nearest).map(found).collect()
    }

    pub(super) fn probes(self) -> Result<Vec<AtWell<'a>>> {
        let around = |(well, piece, index): (&'a Well, Arc<Piece>, usize)| {
            let strip = Strip::new(None, piece, None);
            let indices = AROUND
                .into_iter()
                .filter_map(|step| index.checked_add_signed(step));
            let probes = indices
                .filter(|&at| at < strip.piece.stations.len())
                .filter_map(|at| Some(probe(&strip, at)?.0));
            Some((well, Vec::from_iter(probes)))
                .filter(|(_, probes)| !probes.is_empty())
                .ok_or_else(|| well.not_found("live traces"))
        };
        self.found()?.into_iter().map(around).collect()
    }
}
