//! Components that are told apart only by their order.

use crate::files::base::header::{TraceHeader, Word, code};

const NAMES: [(&str, i32); 6] = [
    ("vz", code::VERTICAL),
    ("vx", code::IN_LINE),
    ("vy", code::CROSS_LINE),
    ("pressure", code::PRESSURE),
    ("radial", code::RADIAL),
    ("transverse", code::TRANSVERSE),
];

/// `NAME[:COUNT],…`: trace codes, each with the count of traces in a row that have it.
#[derive(Clone, Debug)]
pub(crate) struct ComponentOrder(Vec<(i32, usize)>);

impl std::str::FromStr for ComponentOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let run = |run: &str| {
            let (name, count) = run.split_once(':').unwrap_or((run, "1"));
            let &(_, code) = NAMES.iter().find(|(known, _)| *known == name)?;
            Some((
                code,
                count.parse::<u32>().ok().filter(|&count| count > 0)? as usize,
            ))
        };
        let runs: Option<_> = text.split(',').map(run).collect();
        runs.map(Self).ok_or_else(|| {
            format!(
                "expected NAME or NAME:COUNT, with commas, from: {}",
                NAMES.map(|(name, _)| name).join(", ")
            )
        })
    }
}

impl std::fmt::Display for ComponentOrder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let run = |&(code, count): &(i32, usize)| {
            let (name, _) = NAMES.iter().find(|(_, own)| *own == code)?;
            Some(format!("{name}:{count}"))
        };
        f.write_str(&Vec::from_iter(self.0.iter().filter_map(run)).join(","))
    }
}

/// Gives traces their codes in turn, starting again with each field record.
pub(in crate::files) struct Labeller {
    runs: Vec<(i32, usize)>,
    /// The next trace's place in the round.
    place: usize,
    record: i32,
    /// The offset and the receiver of this round's first live trace.
    station: Option<(Option<f64>, [f64; 2])>,
}

impl Labeller {
    pub(in crate::files) fn new(order: &ComponentOrder) -> Self {
        Self {
            runs: order.0.clone(),
            place: 0,
            record: 0,
            station: None,
        }
    }

    /// Returns a warning if the traces do not follow the order.
    pub(in crate::files) fn label(&mut self, header: &mut TraceHeader) -> Option<&'static str> {
        if !header.is_station()
            || header.get(Word::TRACE_CODE) == code::DUMMY && header.offset.is_none()
        {
            return None;
        }
        let mut warning = None;
        let record = header.get(Word::RECORD);
        if record != 0 && std::mem::replace(&mut self.record, record) != record {
            warning = self.finish();
        }
        if self.place == 0 {
            self.station = None;
        }
        let mut end = 0;
        let &(kind, _) = self.runs.iter().find(|(_, count)| {
            end += count;
            self.place < end
        })?;
        let round: usize = self.runs.iter().map(|(_, count)| count).sum();
        self.place = (self.place + 1) % round;
        if header.is_dead() {
            header.code_if_live = Some(kind);
            return warning;
        }
        header.set(Word::TRACE_CODE, kind);
        let station = (header.offset, header.receiver());
        if round == self.runs.len() && *self.station.get_or_insert(station) != station {
            warning = Some(
                "traces that --components takes as one receiver's have different positions; if they come in blocks, give the counts, as in vz:24,vx:24",
            );
        }
        warning
    }

    /// Ends a field record.
    pub(in crate::files) fn finish(&mut self) -> Option<&'static str> {
        (std::mem::take(&mut self.place) > 0).then_some("a field record ends part-way through the order of --components, so some of its traces may be taken for the wrong component")
    }
}
