//! A stacked line or volume as a stream of pieces, and their way back under their own headers.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::path::Path;

use super::base::header::{TraceHeader, Word, code};
use super::base::overrides::Overrides;
use super::reader::Reader;
use super::record::{Axis, Record};
use super::writer::Encoding;
use crate::data::piece::{LOOK_AHEAD, Piece, Station, piece_len};
use crate::signal::{difference, scaled};
use crate::{Error, Result};

struct Waiting {
    header: TraceHeader,
    stored: Vec<f32>,
    station: Station,
    line: u64,
}

/// Reads a little ahead, to see where a line ends.
pub(crate) struct Stack {
    reader: Reader,
    waiting: VecDeque<Waiting>,
    lines: Lines,
    has_ended: bool,
    traces: u64,
    /// The line of the last piece, and how many of its traces have gone.
    gone: (u64, u64),
}

/// One piece as the file holds it.
pub(crate) struct RecordedPiece {
    record: Record,
    axis: Axis,
    pub(crate) warnings: Vec<String>,
}

impl Stack {
    pub(crate) fn open(path: &Path, overrides: &Overrides) -> Result<Self> {
        if overrides.geometry.is_some() {
            return Err(Error::argument(
                "--geometry",
                "a stacked section has no offsets to assign",
            ));
        }
        Ok(Self {
            reader: Reader::open(path, overrides)?,
            waiting: VecDeque::new(),
            lines: Lines::default(),
            has_ended: false,
            traces: 0,
            gone: (0, 0),
        })
    }

    /// The bytes that have been read, and those in all where that is known.
    pub(crate) fn progress(&self) -> (u64, Option<u64>) {
        self.reader.progress()
    }

    pub(crate) fn next(&mut self) -> Result<Option<(Piece, RecordedPiece)>> {
        self.read_ahead()?;
        let Some(line) = self.waiting.front().map(|first| first.line) else {
            return Ok(None);
        };
        let count = piece_len(self.waiting.iter().take_while(|at| at.line == line).count());
        let first_in_line = if self.gone.0 == line { self.gone.1 } else { 0 };
        self.gone = (line, first_in_line + count as u64);
        let (mut record, mut stations) = (Record::new(self.reader.file()), Vec::new());
        for waiting in self.waiting.drain(..count) {
            record.headers.traces.push(waiting.header);
            record.stored.extend(waiting.stored);
            stations.push(waiting.station);
        }
        let (first, path) = (stations[0].trace, record.headers.path());
        let named = |error: Error| match first {
            1 => error.in_file(path),
            _ => Error::file(path, format!("counting from trace {first}, {error}")),
        };
        let axis = Axis::of(&record.headers.traces).map_err(named)?;
        let mut warnings = self.reader.take_warnings();
        warnings.extend(self.reader.file().loss_warning());
        warnings.extend(looks_unstacked(&record.headers.traces).then(|| {
            format!(
                "{}: the offsets change within one CDP or field record, as in a gather; `predict` takes those",
                path.display()
            )
        }));
        let mut values = axis.place(record.iter());
        let traces = values
            .chunks_exact_mut(axis.samples)
            .zip(&record.headers.traces);
        for ((trace, header), number) in traces.zip(first..) {
            let (kind, is_finite) = (
                header.get(Word::TRACE_CODE),
                trace.iter().all(|x| x.is_finite()),
            );
            if !is_finite {
                warnings.push(format!(
                    "trace {number} contains NaN or infinity, and is left as it is"
                ));
            }
            if !is_finite || code::is_dead(kind) || code::is_auxiliary(kind) {
                trace.fill(0.0);
            }
        }
        let piece = Piece {
            traces: axis.traces(values).map_err(named)?,
            stations,
            line,
            first_in_line,
            digest: digest(&record),
        };
        Ok(Some((
            piece,
            RecordedPiece {
                record,
                axis,
                warnings,
            },
        )))
    }

    fn read_ahead(&mut self) -> Result<()> {
        while self.waiting.len() < LOOK_AHEAD && !self.has_ended {
            let Some(trace) = self.reader.next_trace()? else {
                self.has_ended = true;
                break;
            };
            let (header, mut stored) = (trace.header, Vec::new());
            trace.stored.append_to(&mut stored);
            self.traces += 1;
            let station = Station {
                trace: self.traces,
                cdp: header.get(Word::ENSEMBLE),
                inline: header.get(Word::INLINE),
                crossline: header.get(Word::CROSSLINE),
            };
            let line = self.lines.line_of([station.inline, station.crossline]);
            self.waiting.push_back(Waiting {
                header,
                stored,
                station,
                line,
            });
        }
        Ok(())
    }
}

impl RecordedPiece {
    /// The prediction and the result as SEG-Y, in the input's units.
    pub(crate) fn encode(
        &self,
        predicted: &[Vec<f32>],
        subtracted: &[Vec<f32>],
        starts_file: bool,
    ) -> Result<Vec<Vec<u8>>> {
        let start = if starts_file {
            self.record.headers.preamble()
        } else {
            Vec::new()
        };
        let mut files = vec![start; 2];
        let results = predicted.iter().zip(subtracted);
        for ((header, stored), (predicted, subtracted)) in self.record.iter().zip(results) {
            let [predicted, subtracted] = [predicted, subtracted]
                .map(|trace| scaled(&trace[self.axis.span(header)], header.gain.recip()));
            for (file, trace) in files
                .iter_mut()
                .zip([predicted, difference(stored, &subtracted)])
            {
                (Encoding::SegY.append(file, header, &trace, 1.0))
                    .map_err(|error| error.in_file(self.record.headers.path()))?;
            }
        }
        Ok(files)
    }
}

fn digest(record: &Record) -> u64 {
    let (mut hasher, mut bytes) = (crate::data::digest::hasher(), record.headers.preamble());
    for (header, values) in record.iter() {
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        let numbers = [header.dt_s, header.delay_s, header.gain].map(f64::to_bits);
        (&header.bytes, numbers, &bytes).hash(&mut hasher);
        bytes.clear();
    }
    hasher.finish()
}

fn looks_unstacked(headers: &[TraceHeader]) -> bool {
    let is_in_gather = |pair: &&[TraceHeader]| {
        let same = |word| pair[0].get(word) == pair[1].get(word);
        let is_one_cdp = same(Word::ENSEMBLE) && same(Word::CROSSLINE) && same(Word::INLINE);
        let is_one_record = same(Word::RECORD) && pair[0].get(Word::RECORD) != 0;
        (is_one_cdp || is_one_record) && !same(Word::OFFSET)
    };
    2 * headers.windows(2).filter(is_in_gather).count() >= headers.len()
}

/// Tells the lines of a volume apart, whichever way it is sorted.
///
/// Along a line one of the two numbers steps and the other stays. The next line begins where that
/// one changes and the first does not go on. So the numbers of a crooked 2-D line, or whatever else
/// stands in those bytes, do not cut it up.
#[derive(Default)]
struct Lines {
    line: u64,
    last: Option<[i32; 2]>,
    /// Which number steps, and which way.
    course: Option<(usize, std::cmp::Ordering)>,
}

impl Lines {
    fn line_of(&mut self, numbers: [i32; 2]) -> u64 {
        // Dead traces are often written with blank headers.
        if numbers == [0; 2] && self.last.is_some_and(|last| !last.contains(&0)) {
            return self.line;
        }
        let Some(last) = self.last.replace(numbers) else {
            return self.line;
        };
        let steps = [0, 1].map(|which| numbers[which].cmp(&last[which]));
        match self.course {
            Some((which, way)) if steps[1 - which].is_ne() && steps[which] != way => {
                (self.line, self.course) = (self.line + 1, None);
            }
            None if steps[0].is_eq() != steps[1].is_eq() => {
                let which = usize::from(steps[0].is_eq());
                self.course = Some((which, steps[which]));
            }
            _ => {}
        }
        self.line
    }
}

#[cfg(test)]
mod tests {
    use super::Lines;

    fn lines(numbers: &[[i32; 2]]) -> Vec<u64> {
        let mut lines = Lines::default();
        numbers.iter().map(|&pair| lines.line_of(pair)).collect()
    }

    #[test]
    fn a_volume_is_cut_into_lines_however_it_is_sorted_and_a_crooked_line_is_not() {
        let by_inline = [[7, 1], [7, 2], [7, 3], [8, 1], [8, 2], [8, 3]];
        let to_and_fro = [[7, 1], [7, 2], [7, 3], [8, 3], [8, 2], [8, 1]];
        for volume in [by_inline, by_inline.map(|[a, b]| [b, a]), to_and_fro] {
            assert_eq!(lines(&volume), [0, 0, 0, 1, 1, 1]);
        }
        assert_eq!(lines(&[[7, 1], [7, 2], [8, 3], [8, 4], [9, 5]]), [0; 5]);
        assert_eq!(lines(&[[1, 0], [1, 0], [2, 0], [2, 0], [3, 0]]), [0; 5]);
        assert_eq!(lines(&[[7, 1], [7, 2], [0, 0], [7, 4]]), [0; 4]);
    }
}
