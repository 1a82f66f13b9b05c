//! How a stream of traces is cut up, so that each part needs only its near neighbours.
//!
//! A line is cut into pieces. Each two in a row make a [`Region`], which is tested and calibrated as
//! one. Across a piece the calibration passes from that of the region behind to that of the one ahead.

use std::collections::VecDeque;
use std::sync::Arc;

use super::region::Region;
use super::strip::Strip;
use crate::data::piece::{PIECE_TRACES, Piece, Station};

/// In a volume, a region takes in this many lines before its own,
const LINES_BESIDE: u64 = 2;
/// over this many traces from each line's start, since those must be held.
const TRACES_BESIDE: u64 = 16 * PIECE_TRACES as u64;

/// One piece with all that its result depends on: the unit of work.
pub(crate) struct Block {
    pub(super) strip: Arc<Strip>,
    /// The regions that it ends and begins; at least one. A line of one piece has one ahead.
    pub(super) behind: Option<Arc<Region>>,
    pub(super) ahead: Option<Arc<Region>>,
}

impl Block {
    /// `pupil`, in a region that holds `teacher` alone.
    pub(super) fn taught(pupil: Piece, teacher: Piece) -> Self {
        let [strip, teacher] = [pupil, teacher].map(|piece| Strip::new(None, piece.into(), None));
        Self {
            strip,
            behind: None,
            ahead: Some(Region::new(vec![teacher], Vec::new()).into()),
        }
    }

    pub(crate) fn piece(&self) -> &Piece {
        &self.strip.piece
    }

    /// The digest of each piece that the result depends on.
    pub(crate) fn digests(&self) -> impl Iterator<Item = u64> {
        let regions = self.behind.iter().chain(&self.ahead);
        (self.strip.digests()).chain(regions.flat_map(|region| region.digests()))
    }
}

/// Turns pieces into blocks, two pieces later.
#[derive(Default)]
pub(crate) struct Blocks {
    latest: [Option<Arc<Piece>>; 2],
    waiting: Option<Arc<Strip>>,
    behind: Option<Arc<Region>>,
    earlier: VecDeque<Arc<Strip>>,
}

impl Blocks {
    /// Takes the next piece. After the last, `None` twice brings out the remaining blocks.
    pub(crate) fn push(&mut self, next: Option<Piece>) -> Option<Block> {
        let next = next.map(Arc::new);
        let latest = [self.latest[1].clone(), next.clone()];
        let [before, piece] = std::mem::replace(&mut self.latest, latest);
        let following = piece.map(|piece| Strip::new(before, piece, next));
        let strip = std::mem::replace(&mut self.waiting, following.clone())?;

        let line = strip.piece.line;
        (self.earlier).retain(|other| other.piece.line + LINES_BESIDE >= line);
        let behind = self.behind.take();
        self.behind = (following.filter(|_| strip.after.is_some()))
            .map(|following| self.region(vec![strip.clone(), following]));
        let alone = || behind.is_none().then(|| self.region(vec![strip.clone()]));
        let ahead = self.behind.clone().or_else(alone);
        let is_numbered = |at: &Station| (at.inline, at.crossline) != (0, 0);
        if strip.piece.first_in_line < TRACES_BESIDE && strip.piece.stations.iter().any(is_numbered)
        {
            self.earlier.push_back(strip.clone());
        }
        Some(Block {
            strip,
            behind,
            ahead,
        })
    }

    fn region(&self, own: Vec<Arc<Strip>>) -> Arc<Region> {
        let is_beside =
            |other: &&Arc<Strip>| own.iter().any(|own| own.piece.lies_beside(&other.piece));
        let beside = self.earlier.iter().filter(is_beside).cloned().collect();
        Region::new(own, beside).into()
    }
}
