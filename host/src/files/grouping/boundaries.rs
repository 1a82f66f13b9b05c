//! Where one gather ends and the next begins.

use crate::files::base::header::{TraceHeader, Word};
use crate::files::base::point::Point;

/// The header key that separates the gathers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum ShotKey {
    /// Whichever of the others the file is sorted by, or a source that moves between gathers
    #[default]
    Auto,
    /// The field record number, bytes 9-12
    Record,
    /// The source point number, bytes 17-20
    SourcePoint,
    /// The ensemble (CMP) number, bytes 21-24; in a file sorted by receiver, the receiver
    #[value(alias = "cmp", alias = "cdp")]
    Ensemble,
    /// The receiver's position, bytes 81-88
    Receiver,
    /// No key: the file is one gather
    None,
}

/// A position this far from (0, 0) is a map's, where (0, 0) is a blank.
const MAP_SCALE: f64 = 1e4;

/// What stays the same throughout a gather. A change in any of it starts the next.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::files) struct Keys {
    /// The one that numbers the gathers comes first.
    words: Vec<Word>,
    has_receiver: bool,
    has_source: bool,
}

impl Default for Keys {
    fn default() -> Self {
        Self {
            words: vec![Word::RECORD],
            has_receiver: false,
            has_source: true,
        }
    }
}

impl Keys {
    /// What a file's first traces show it to be sorted by. Its sorting code is often stale, and so
    /// decides only where they leave doubt.
    pub(in crate::files) fn found(headers: &[TraceHeader], sorting_code: u64) -> Self {
        let live: Vec<&TraceHeader> = headers.iter().filter(|header| header.is_live()).collect();
        let mut steps: Vec<&[&TraceHeader]> = live.windows(2).collect();
        // The components of one station share everything, and show nothing.
        let moves = |pair: &&[&TraceHeader]| {
            (pair[0].offset, pair[0].ends(1.0)) != (pair[1].offset, pair[1].ends(1.0))
        };
        if steps.iter().any(moves) {
            steps.retain(moves);
        }
        let share = |is_kept: &dyn Fn(&TraceHeader, &TraceHeader) -> bool| {
            steps
                .iter()
                .filter(|pair| is_kept(pair[0], pair[1]))
                .count() as f64
                / steps.len().max(1) as f64
        };
        let numbered = |word| share(&|a, b| a.get(word) == b.get(word) && a.get(word) != 0);
        let standing = |end: usize| share(&|a, b| a.ends(1.0)[end] == b.ends(1.0)[end]);
        let is_placed = |end: usize| live.iter().any(|header| header.ends(1.0)[end] != [0.0; 2]);
        let (is_by_midpoint, is_by_receiver) =
            (matches!(sorting_code, 2 | 8 | 9), sorting_code == 6);

        let has_record = share(&|a, b| a.get(Word::RECORD) == b.get(Word::RECORD)) > 0.5;
        let has_source = standing(0) > 0.5;
        let has_receiver = !has_source
            && standing(1) > if is_by_receiver { 0.0 } else { 0.5 }
            && (is_placed(1) || !has_record && numbered(Word::ENSEMBLE) <= 0.5);
        // Neighbours in a shot may share a bin too, but seldom ten of them.
        let least = match is_by_midpoint || is_by_receiver {
            true if !has_record || !has_source && numbered(Word::RECORD) == 0.0 => 0.0,
            false if has_record && has_source => 0.9,
            _ => 0.5,
        };
        let has_fixed_end = has_receiver || has_source && is_placed(0);
        let has_ensemble = !has_fixed_end && numbered(Word::ENSEMBLE) > least;
        let mut words: Vec<Word> = [
            (Word::RECORD, has_record),
            (
                Word::SOURCE_POINT,
                has_source && numbered(Word::SOURCE_POINT) > 0.5,
            ),
            (Word::ENSEMBLE, has_ensemble),
        ]
        .into_iter()
        .filter_map(|(word, is_key)| is_key.then_some(word))
        .collect();
        if words.is_empty() && !has_receiver {
            return Self::default();
        }
        words.sort_by_key(|&word| (numbered(word) == 0.0, numbered(word) == 1.0));
        Self {
            words,
            has_receiver,
            has_source,
        }
    }

    /// For people.
    pub(in crate::files) fn names(&self) -> Vec<&'static str> {
        let name = |&word: &Word| match word {
            Word::RECORD => "field record",
            Word::SOURCE_POINT => "source point",
            _ => "ensemble",
        };
        let ends = [
            (self.has_receiver, "receiver position"),
            (self.has_source, "source position"),
        ];
        let ends = ends
            .into_iter()
            .filter_map(|(is_key, name)| is_key.then_some(name));
        self.words.iter().map(name).chain(ends).collect()
    }
}

/// Follows a file's headers and says where each gather starts.
pub(in crate::files) struct Boundaries {
    pub(in crate::files) keys: Keys,
    /// This gather's value of each key word, once a trace has shown it.
    numbers: Vec<Option<i32>>,
    /// The source, receiver and channel of the last trace that had a position.
    previous: Option<([Point; 2], i32)>,
    /// Such traces so far in this gather, and whether the source has stood still for all of them.
    run: (usize, bool),
}

impl Boundaries {
    /// `found` serves [`ShotKey::Auto`].
    pub(in crate::files) fn new(key: ShotKey, found: &Keys) -> Self {
        let only = |words: &[Word]| Keys {
            words: words.to_vec(),
            has_receiver: key == ShotKey::Receiver,
            has_source: false,
        };
        let keys = match key {
            ShotKey::Auto => found.clone(),
            ShotKey::Record => only(&[Word::RECORD]),
            ShotKey::SourcePoint => only(&[Word::SOURCE_POINT]),
            // The ensembles of a file that is sorted by receiver are its receivers, numbered or not.
            ShotKey::Ensemble if found.has_receiver => found.clone(),
            ShotKey::Ensemble => only(&[Word::ENSEMBLE]),
            ShotKey::Receiver | ShotKey::None => only(&[]),
        };
        Self {
            numbers: vec![None; keys.words.len()],
            keys,
            previous: None,
            run: (0, true),
        }
    }

    /// The number that a trace gives its gather; zero if none.
    pub(in crate::files) fn number(&self, header: &TraceHeader) -> i32 {
        self.keys.words.first().map_or(0, |&word| header.get(word))
    }

    /// Whether the file's next trace starts a gather other than the first.
    pub(in crate::files) fn is_next_shot(&mut self, header: &TraceHeader) -> bool {
        // Dead and auxiliary traces often have blank numbers and positions.
        let stated =
            |&word: &Word| Some(header.get(word)).filter(|&number| number != 0 || header.is_live());
        let mut is_next = (self.keys.words.iter().map(stated).zip(&self.numbers))
            .any(|(new, old)| new.zip(*old).is_some_and(|(new, old)| new != old));
        let (ends, channel) = (header.ends(1.0), header.get(Word::CHANNEL));
        let is_blank = |before: [Point; 2]| {
            (0..2).any(|end| {
                ends[end] == [0.0; 2] && before[end][0].hypot(before[end][1]) > MAP_SCALE
            })
        };
        let is_placed = (header.is_live()
            || self.keys.has_receiver && header.is_dead() && ends[1] != [0.0; 2])
            && !self.previous.is_some_and(|(before, _)| is_blank(before));
        let (traces, stood_still) = self.run;
        let mut moved = false;
        if let Some((before, last_channel)) = self.previous.filter(|_| is_placed && traces > 0) {
            moved = before[0] != ends[0];
            // A source that drifts from trace to trace starts nothing.
            let restarts = header.get(Word::RECORD) == 0 || channel <= last_channel;
            is_next |= self.keys.has_source && moved && stood_still && traces > 1 && restarts;
            is_next |= self.keys.has_receiver && before[1] != ends[1];
        }
        for (number, word) in self.numbers.iter_mut().zip(&self.keys.words) {
            *number = stated(word).or(number.filter(|_| !is_next));
        }
        if is_next {
            self.run = (0, true);
        }
        if is_placed {
            self.previous = Some((ends, channel));
            self.run = (self.run.0 + 1, self.run.1 && (is_next || !moved));
        }
        is_next
    }
}
