//! A piece of a line between its neighbours.

use std::sync::{Arc, OnceLock};

use super::mix::{self, Mixed};
use crate::data::piece::Piece;

/// A piece with those that adjoin it, and its mixed traces once they are asked for.
pub(super) struct Strip {
    pub(super) piece: Arc<Piece>,
    pub(super) before: Option<Arc<Piece>>,
    pub(super) after: Option<Arc<Piece>>,
    mixed: OnceLock<Mixed>,
}

impl Strip {
    pub(super) fn new(
        before: Option<Arc<Piece>>,
        piece: Arc<Piece>,
        after: Option<Arc<Piece>>,
    ) -> Arc<Self> {
        Arc::new(Self {
            before: before.filter(|other| piece.joins(other)),
            after: after.filter(|other| piece.joins(other)),
            piece,
            mixed: OnceLock::new(),
        })
    }

    pub(super) fn mixed(&self) -> &Mixed {
        let [before, after] =
            [&self.before, &self.after].map(|other| other.as_ref().map(|other| &other.traces));
        (self.mixed).get_or_init(|| mix::mix(before, &self.piece.traces, after))
    }

    pub(super) fn digests(&self) -> impl Iterator<Item = u64> {
        let pieces = self.before.iter().chain([&self.piece]).chain(&self.after);
        pieces.map(|piece| piece.digest)
    }
}
