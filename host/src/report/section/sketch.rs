//! What a block keeps for the report: a sample of its traces that stays small however long the file.
//!
//! The length is not known while a stream is read. So traces are kept ever more sparsely, in steps
//! that double, and the last step picks an even sample from among them. Lines are kept likewise.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use crate::data::piece::{Piece, Station};
use crate::section::{Cleaned, GROUP};
use crate::signal::{peak, scaled};

/// A picture has no more columns.
const MOST_COLUMNS: u64 = 720;
/// The match with the data is kept at every so many samples: it is smooth over dozens.
pub(super) const SCORE_STEP: usize = 8;

/// Which line of a volume the report draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Drawn {
    NearTheMiddle,
    Inline(i32),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Sketch {
    /// The line's place in the file, from 0.
    pub(super) line: u64,
    pub(super) columns: Vec<Column>,
    pub(super) match_by_lag: Vec<(f32, f32)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Column {
    pub(super) station: Station,
    pub(super) in_line: u64,
    pub(super) delay_s: f64,
    pub(super) dt_s: f64,
    pub(super) input: Packed,
    pub(super) predicted: Packed,
    pub(super) subtracted: Packed,
    pub(super) scores: Packed,
    pub(super) generators_s: Vec<f64>,
}

/// The step between the traces that are kept, once this one of a line is reached.
pub(super) fn step_at(in_line: u64) -> u64 {
    (in_line / MOST_COLUMNS + 1).next_power_of_two()
}

impl Sketch {
    /// `None` for a line that will not be drawn.
    pub(crate) fn of(piece: &Piece, cleaned: &Cleaned, drawn: Drawn) -> Option<Self> {
        let is_wanted = match drawn {
            Drawn::NearTheMiddle => (piece.line + 1).is_power_of_two(),
            Drawn::Inline(inline) => piece.stations.iter().all(|at| at.inline == inline),
        };
        let column = |(index, in_line): (usize, u64)| {
            let group = index / GROUP;
            let is_in_group =
                |trace: u64| (trace - piece.stations[0].trace) as usize / GROUP == group;
            let picks = (cleaned.findings.generators.iter()).filter(|pick| is_in_group(pick.trace));
            let scores = cleaned.scores[group].iter().step_by(SCORE_STEP);
            Column {
                station: piece.stations[index],
                in_line,
                delay_s: piece.traces.delay_s(),
                dt_s: piece.traces.dt_s(),
                input: Packed::of(piece.traces.trace(index)),
                predicted: Packed::of(&cleaned.predicted[index]),
                subtracted: Packed::of(&cleaned.subtracted[index]),
                scores: Packed::of(&scores.copied().collect::<Vec<_>>()),
                generators_s: picks.map(|pick| pick.time_s).collect(),
            }
        };
        let places = (0..piece.stations.len()).zip(piece.first_in_line..);
        let kept = places.filter(|(_, in_line)| in_line % step_at(*in_line) == 0);
        is_wanted.then(|| Self {
            line: piece.line,
            columns: kept.map(column).collect(),
            match_by_lag: cleaned.match_by_lag.clone(),
        })
    }
}

/// Samples as text, in 16 bits each.
#[derive(Serialize, Deserialize)]
pub(super) struct Packed {
    unit: f64,
    base64: String,
}

impl Packed {
    fn of(samples: &[f32]) -> Self {
        let unit = (f64::from(peak(samples)) / f64::from(i16::MAX)).max(f64::MIN_POSITIVE);
        let whole = scaled(samples, unit.recip()).into_iter();
        let bytes: Vec<u8> = whole.flat_map(|x| (x as i16).to_le_bytes()).collect();
        Self {
            unit,
            base64: STANDARD.encode(bytes),
        }
    }

    pub(super) fn samples(&self) -> Vec<f32> {
        let bytes = STANDARD.decode(&self.base64).unwrap_or_default();
        let sample = |word: &[u8; 2]| (f64::from(i16::from_le_bytes(*word)) * self.unit) as f32;
        bytes.as_chunks().0.iter().map(sample).collect()
    }
}
