//! How a stream of traces is cut up, so that each part needs only its near neighbours.
//!
//! A line is cut into pieces. Each two in a row make a [`Region`], which is tested as one.
//! Across a piece the subtracted share passes from that of the region behind to that of the one ahead.

use std::sync::Arc;

use super::region::Region;
use super::strip::Strip;
use crate::data::piece::Piece;

/// One piece with all that its result depends on: the unit of work.
pub(crate) struct Block {
    pub(super) strip: Arc<Strip>,
    /// The regions that it ends and begins; at least one. A line of one piece has one ahead.
    pub(super) behind: Option<Arc<Region>>,
    pub(super) ahead: Option<Arc<Region>>,
}

impl Block {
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
}

impl Blocks {
    /// Takes the next piece. After the last, `None` twice brings out the remaining blocks.
    pub(crate) fn push(&mut self, next: Option<Arc<Piece>>) -> Option<Block> {
        let latest = [self.latest[1].clone(), next.clone()];
        let [before, piece] = std::mem::replace(&mut self.latest, latest);
        let following = piece.map(|piece| Strip::new(before, piece, next));
        let strip = std::mem::replace(&mut self.waiting, following.clone())?;

        let behind = self.behind.take();
        self.behind = (following.filter(|_| strip.after.is_some()))
            .map(|following| Region::new(vec![strip.clone(), following]));
        let alone = || behind.is_none().then(|| Region::new(vec![strip.clone()]));
        Some(Block {
            ahead: self.behind.clone().or_else(alone),
            strip,
            behind,
        })
    }
}
