//! How a stream of traces is cut up, so that each part needs only its near neighbours.
//!
//! A line is cut into pieces. Each two in a row make a [`Region`], which is tested and calibrated as
//! one. Across a piece the calibration passes from that of the region behind to that of the one ahead.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::mix::{self, Mixed};
use super::region::Region;
use crate::{Error, Result, Traces};

/// A region of two pieces is then 4 to 8 km long at usual spacings. On the one field line with
/// known multiples, 128 traces give no clear evidence and 256 do.
const PIECE_TRACES: usize = 160;
/// The traces of a line that must be known to cut a piece off it.
pub(crate) const LOOK_AHEAD: usize = PIECE_TRACES * 3 / 2;
/// In a volume, a region takes in this many lines before its own,
const LINES_BESIDE: u64 = 2;
/// over this many traces from each line's start, since those must be held.
const TRACES_BESIDE: u64 = 16 * PIECE_TRACES as u64;

/// The length of the next piece of a line with `left` traces to go. None is a mere stub.
pub(crate) fn piece_len(left: usize) -> usize {
    if left < LOOK_AHEAD {
        left
    } else {
        PIECE_TRACES
    }
}

/// Where a trace stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Station {
    /// Its place in the file, from 1.
    pub(crate) trace: u64,
    pub(crate) cdp: i32,
    pub(crate) inline: i32,
    pub(crate) crossline: i32,
}

/// Neighbouring traces of one line. They are finite, and dead ones are zero.
pub(crate) struct Piece {
    pub(crate) traces: Traces,
    pub(crate) stations: Vec<Station>,
    /// The line's place in the file, and the first trace's in the line, both from 0.
    pub(crate) line: u64,
    pub(crate) first_in_line: u64,
    /// Of all that the file holds for these traces.
    pub(crate) digest: u64,
}

impl Piece {
    /// Cuts up a line, or a volume whose `grid` numbers its inlines and the crosslines along each.
    pub(super) fn all(traces: &Traces, grid: Option<&[Vec<i32>; 2]>) -> Result<Vec<Self>> {
        traces.ensure_finite()?;
        let count = traces.count();
        let [lines, length] = grid.map_or([1, count], |grid| grid.each_ref().map(Vec::len));
        if lines * length != count {
            return Err(Error::data(format!(
                "{lines} inlines of {length} crosslines do not make {count} traces"
            )));
        }
        let (mut pieces, mut first) = (Vec::new(), 0);
        while first < count {
            let (line, in_line) = (first / length, first % length);
            let mut piece = Self::of(traces, first..first + piece_len(length - in_line))?;
            (piece.line, piece.first_in_line) = (line as u64, in_line as u64);
            if let Some([inlines, crosslines]) = grid {
                for (station, &crossline) in piece.stations.iter_mut().zip(&crosslines[in_line..]) {
                    (station.inline, station.crossline) = (inlines[line], crossline);
                }
            }
            first += piece.stations.len();
            pieces.push(piece);
        }
        Ok(pieces)
    }

    pub(super) fn of(line: &Traces, indices: Range<usize>) -> Result<Self> {
        let rows: Vec<_> = indices.clone().map(|index| line.trace(index)).collect();
        let station = |index: usize| Station {
            trace: index as u64 + 1,
            ..Station::default()
        };
        Ok(Self {
            traces: line.with_rows(&rows)?,
            first_in_line: indices.start as u64,
            stations: indices.map(station).collect(),
            line: 0,
            digest: 0,
        })
    }

    pub(super) fn shares_axis_with(&self, other: &Self) -> bool {
        let axis = |traces: &Traces| (traces.dt_s(), traces.delay_s(), traces.samples());
        axis(&self.traces) == axis(&other.traces)
    }

    fn joins(&self, other: &Self) -> bool {
        self.line == other.line && self.shares_axis_with(other)
    }

    /// Whether `other` covers some of the same stretch of an earlier line.
    fn lies_beside(&self, other: &Self) -> bool {
        let overlap = |number: fn(&Station) -> i32| {
            let [own, other] = [self, other].map(|piece| piece.span(number));
            own.start() <= other.end() && other.start() <= own.end()
        };
        other.line < self.line
            && self.shares_axis_with(other)
            && (overlap(|at| at.crossline) || overlap(|at| at.inline))
    }

    fn span(&self, number: fn(&Station) -> i32) -> RangeInclusive<i32> {
        let numbers = self.stations.iter().map(number);
        numbers.clone().min().unwrap_or(0)..=numbers.max().unwrap_or(0)
    }
}

/// A piece with those that adjoin it, and its mixed traces once they are asked for.
pub(super) struct Strip {
    pub(super) piece: Arc<Piece>,
    before: Option<Arc<Piece>>,
    after: Option<Arc<Piece>>,
    mixed: OnceLock<Mixed>,
}

impl Strip {
    fn new(before: Option<Arc<Piece>>, piece: Arc<Piece>, after: Option<Arc<Piece>>) -> Arc<Self> {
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
