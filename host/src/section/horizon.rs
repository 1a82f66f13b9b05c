//! A surface in time: one value, or the picks of a table.

use std::path::{Path, PathBuf};

use crate::data::piece::{Piece, Station};
use crate::files::layers::table::{Quantity, Table};
use crate::files::layers::text;
use crate::signal::between;
use crate::{Error, Result};

const MAX_PICKS: usize = 10_000_000;
/// No record is longer, s. A later time is in milliseconds, or stands for a missing pick.
const LATEST_S: f64 = 60.0;

const TIME: Quantity = Quantity {
    names: &["time", "twt", "t"],
    units: &[("s", 1.0), ("ms", 1e-3)],
};
const TRACE: Quantity = number(&["trace", "tracenumber"]);
const CDP: Quantity = number(&["cdp", "cmp"]);
const INLINE: Quantity = number(&["inline", "iline", "il"]);
const CROSSLINE: Quantity = number(&["crossline", "xline", "xl"]);

const fn number(names: &'static [&'static str]) -> Quantity {
    Quantity { names, units: &[] }
}

/// What the picks are placed by.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Key {
    Trace,
    Cdp,
    Grid,
}

/// A time for every trace. It is straight between picks, and level beyond them.
#[derive(Clone, Debug, PartialEq)]
pub struct Horizon {
    key: Key,
    /// By inline, each with its picks as (place, time in s) in rising order. A line has one.
    rows: Vec<(f64, Vec<(f64, f64)>)>,
    /// `None` for a flat one.
    path: Option<PathBuf>,
}

impl Horizon {
    /// The same time (s) on every trace.
    pub fn flat(time_s: f64) -> Result<Self> {
        if !(-LATEST_S..=LATEST_S).contains(&time_s) {
            return Err(Error::data(format!(
                "{time_s} is not a time in seconds; is it in ms?"
            )));
        }
        Ok(Self {
            key: Key::Trace,
            rows: vec![(0.0, vec![(0.0, time_s)])],
            path: None,
        })
    }

    /// Reads a table with the columns `time` (or `time_ms`) and either `trace`, `cdp`, or `inline`
    /// and `crossline`. Traces count from 1 in the file's order.
    pub fn read(path: &Path) -> Result<Self> {
        let (key, mut picks) = parse(&text::read(path)?).map_err(|error| error.in_file(path))?;
        picks.dedup_by_key(|pick| pick.place);
        let row = |picks: &[Pick]| {
            let times = picks.iter().map(|pick| (pick.place[1], pick.time_s));
            (picks[0].place[0], times.collect())
        };
        Ok(Self {
            key,
            rows: picks
                .chunk_by(|a, b| a.place[0] == b.place[0])
                .map(row)
                .collect(),
            path: Some(path.to_owned()),
        })
    }

    pub(super) fn time_s(&self, station: &Station) -> f64 {
        let [inline, place] = self.place(station);
        between(&self.rows, inline, |picks| {
            between(picks, place, |&time_s| time_s)
        })
    }

    /// Whether `station` lies among the picks.
    pub(super) fn covers(&self, station: &Station) -> bool {
        let [inline, place] = self.place(station);
        let next = self.rows.partition_point(|row| row.0 < inline);
        let spans = |(_, picks): &(f64, Vec<(f64, f64)>)| {
            (picks[0].0..=picks[picks.len() - 1].0).contains(&place)
        };
        self.path.is_none() || inline >= self.rows[0].0 && self.rows.get(next).is_some_and(spans)
    }

    /// Why the picks cannot be placed on `piece`, if they cannot.
    pub(super) fn misfit(&self, piece: &Piece) -> Option<String> {
        let words = match self.key {
            Key::Trace => return None,
            Key::Cdp => "CDP numbers (bytes 21-24)",
            Key::Grid => "inline and crossline numbers (bytes 189-196)",
        };
        let is_blank = |station: &Station| self.place(station) == [0.0; 2];
        let path = self.path.as_ref()?.display();
        (piece.stations[0].trace == 1 && piece.stations.iter().all(is_blank))
            .then(|| format!("{path} is keyed by {words}, and the traces have none"))
    }

    fn place(&self, station: &Station) -> [f64; 2] {
        match self.key {
            Key::Trace => [0.0, station.trace as f64],
            Key::Cdp => [0.0, station.cdp.into()],
            Key::Grid => [station.inline.into(), station.crossline.into()],
        }
    }
}

struct Pick {
    place: [f64; 2],
    time_s: f64,
    line: usize,
}

/// The picks in order of place.
fn parse(text: &str) -> Result<(Key, Vec<Pick>)> {
    let layouts: [(Key, &[Quantity]); 3] = [
        (Key::Grid, &[TIME, CROSSLINE, INLINE]),
        (Key::Cdp, &[TIME, CDP]),
        (Key::Trace, &[TIME, TRACE]),
    ];
    let found = layouts
        .into_iter()
        .find(|(_, wanted)| Table::has_headings(text, wanted));
    let (key, wanted) = found.ok_or_else(|| {
        Error::data(
            "no row has the headings time (or time_ms) and either trace, cdp, or inline and crossline",
        )
    })?;
    let table = Table::parse(text, wanted, MAX_PICKS)?;
    let columns = wanted.iter().map(|quantity| table.column(quantity));
    let columns = columns.collect::<Result<Vec<_>>>()?;
    let mut picks = Vec::new();
    for row in table.rows() {
        let mut values = [0.0; 3];
        for (value, &column) in values.iter_mut().zip(&columns) {
            *value = table.number(row, column)?;
        }
        let [time_s, place, inline] = values;
        if !(0.0..=LATEST_S).contains(&time_s) {
            return Err(row.error(format!(
                "time {} is not from 0 to {LATEST_S} s: for milliseconds name the column time_ms, and leave out \
                 the rows with no pick",
                row.text(columns[0])
            )));
        }
        picks.push(Pick {
            place: [inline, place],
            time_s,
            line: row.line,
        });
    }
    if picks.is_empty() {
        return Err(Error::data("no picks follow the headings"));
    }
    picks.sort_by(|a, b| {
        (a.place[0].total_cmp(&b.place[0])).then(a.place[1].total_cmp(&b.place[1]))
    });
    let clash = |pair: &&[Pick]| pair[0].place == pair[1].place && pair[0].time_s != pair[1].time_s;
    match picks.windows(2).find(clash) {
        Some(pair) => Err(Error::data(format!(
            "line {}: this position has another time on line {}; a file holds one horizon",
            pair[1].line, pair[0].line
        ))),
        None => Ok((key, picks)),
    }
}
