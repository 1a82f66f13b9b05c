//! Traces as a file holds them, and their passage to and from one common time axis.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::base::file_header::FileHeader;
use super::base::header::TraceHeader;
use super::base::limits;
use super::base::place::Unread;
use super::reader::{Reader, Trace};
use super::writer::Encoding;
use crate::{Error, Result, Traces};

/// The headers that traces were read with, for writing new samples under them.
#[derive(Clone, Debug)]
pub struct Headers {
    pub(super) file: Arc<FileHeader>,
    pub(super) traces: Vec<TraceHeader>,
    pub(super) warnings: Vec<String>,
}

impl Headers {
    /// What the reader had to assume or overrule. Each warning names the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Each trace's source and receiver, as x and y in metres.
    pub(crate) fn positions_m(&self) -> Result<Vec<[[f64; 2]; 2]>> {
        let unit_m = self.file.unit_m();
        let position =
            |header: &TraceHeader| match header.degrees() {
                None => Ok([header.source(), header.receiver()]
                    .map(|point| point.map(|value| value * unit_m))),
                Some(_) => Err(Error::file(
                    self.path(),
                    "the coordinates are geographic (bytes 89-90), and projected ones are needed",
                )),
            };
        self.traces.iter().map(position).collect()
    }

    /// The headers of a SEG-Y file that starts with these traces, of which there must be some.
    pub(super) fn preamble(&self) -> Vec<u8> {
        Encoding::SegY.preamble(&self.file.counting(&self.traces), &self.traces[0])
    }

    /// The file that they came from.
    pub fn path(&self) -> &Path {
        &self.file.path
    }
}

/// Traces with their headers, in the file's order and units.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub(super) headers: Headers,
    /// Trace after trace, each at its own length.
    pub(super) stored: Vec<f32>,
    /// The traces, by their place, whose samples are still in the file. Zeros stand in for them.
    unread: BTreeMap<usize, Unread>,
}

impl Record {
    pub(super) fn new(file: &Arc<FileHeader>) -> Self {
        let headers = Headers {
            file: Arc::clone(file),
            traces: Vec::new(),
            warnings: Vec::new(),
        };
        Self {
            headers,
            stored: Vec::new(),
            unread: BTreeMap::new(),
        }
    }

    /// Every trace that the reader has left.
    pub(super) fn read_all(mut reader: Reader) -> Result<Self> {
        let mut record = Self::new(reader.file());
        let bytes = reader.progress().1.unwrap_or(0) as usize;
        // Only a hint: should it fail, the limits speak when they are reached.
        let _ = record.stored.try_reserve((bytes / 4).min(limits::VALUES));
        while let Some(trace) = reader.next_trace()? {
            record.push(trace)?;
        }
        record.headers.warnings = reader.take_warnings();
        record.headers.warnings.extend(reader.file().loss_warning());
        Ok(record)
    }

    pub(super) fn push(&mut self, trace: Trace) -> Result<()> {
        self.push_header(trace.header)?;
        trace.stored.append_to(&mut self.stored);
        Ok(())
    }

    pub(super) fn push_unread(&mut self, header: TraceHeader, unread: Unread) -> Result<()> {
        let (place, end) = (
            self.headers.traces.len(),
            self.stored.len() + header.samples,
        );
        self.push_header(header)?;
        self.stored.resize(end, 0.0);
        self.unread.insert(place, unread);
        Ok(())
    }

    fn push_header(&mut self, header: TraceHeader) -> Result<()> {
        crate::interrupt::checkpoint();
        let count = self.headers.traces.len() + 1;
        if count > limits::TRACES || self.stored.len() + header.samples > limits::VALUES {
            return Err(Error::file(
                self.headers.path(),
                format!(
                    "trace {count} takes one gather past the limit of {} traces or {} samples in all",
                    limits::TRACES,
                    limits::VALUES
                ),
            ));
        }
        self.headers.traces.push(header);
        Ok(())
    }

    /// Fetches the samples that were left in the file, of the traces at the places that are wanted.
    pub(super) fn read_samples(&mut self, is_wanted: impl Fn(usize) -> bool) -> Result<()> {
        let mut start = 0;
        for (place, header) in self.headers.traces.iter().enumerate() {
            if is_wanted(place)
                && let Some(unread) = self.unread.remove(&place)
            {
                (unread.read_into(&mut self.stored[start..][..header.samples]))
                    .map_err(Error::io(self.headers.path()))?;
            }
            start += header.samples;
        }
        Ok(())
    }

    pub(super) fn is_whole(&self) -> bool {
        self.unread.is_empty()
    }

    /// The place of the middle one of the live traces.
    pub(super) fn middle(&self) -> Option<usize> {
        let headers = &self.headers.traces;
        let live = Vec::from_iter((0..headers.len()).filter(|&place| headers[place].is_live()));
        live.get(live.len() / 2).copied()
    }

    /// Keeps the traces whose headers pass `is_kept`.
    pub(super) fn retain(&mut self, mut is_kept: impl FnMut(&TraceHeader) -> bool) {
        let (mut read, mut written) = (0, 0);
        let (mut unread, mut place, mut kept) = (std::mem::take(&mut self.unread), 0, 0);
        self.headers.traces.retain(|header| {
            let is_kept = is_kept(header);
            if is_kept {
                self.stored
                    .copy_within(read..read + header.samples, written);
                written += header.samples;
                self.unread
                    .extend(unread.remove(&place).map(|samples| (kept, samples)));
                kept += 1;
            }
            read += header.samples;
            place += 1;
            is_kept
        });
        self.stored.truncate(written);
        if written < read {
            Arc::make_mut(&mut self.headers.file).counts_ensembles = false;
        }
    }

    /// Each trace's header and stored values.
    pub(super) fn iter(&self) -> impl Iterator<Item = (&TraceHeader, &[f32])> {
        self.headers
            .traces
            .iter()
            .scan(&self.stored[..], |rest, header| {
                Some((header, rest.split_off(..header.samples)?))
            })
    }

    /// All the traces on their common axis, checked to be finite.
    pub(super) fn into_traces(self) -> Result<(Traces, Headers)> {
        let axis = Axis::of(&self.headers.traces)?;
        let is_as_stored =
            |header: &TraceHeader| header.samples == axis.samples && header.gain == 1.0;
        let values = if self.headers.traces.iter().all(is_as_stored) {
            self.stored
        } else {
            axis.place(self.iter())
        };
        Ok((axis.traces(values)?, self.headers))
    }
}

/// The shortest time axis that holds every one of some traces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axis {
    pub(super) dt_s: f64,
    pub(super) delay_s: f64,
    pub(super) samples: usize,
}

impl Axis {
    pub(super) fn of<'a>(
        headers: impl IntoIterator<Item = &'a TraceHeader, IntoIter: Clone>,
    ) -> Result<Self> {
        let headers = headers.into_iter();
        // Dead traces are often written with blank headers.
        let dt_s = headers
            .clone()
            .map(|header| header.dt_s)
            .find(|&dt_s| dt_s > 0.0);
        let dt_s = dt_s
            .ok_or_else(|| Error::data("the headers give no sample interval; give it with --dt"))?;
        let delay_s = headers
            .clone()
            .map(|header| header.delay_s)
            .fold(f64::INFINITY, f64::min);
        let mut axis = Self {
            dt_s,
            delay_s,
            samples: 0,
        };
        for (header, number) in headers.zip(1..) {
            if header.dt_s != dt_s && header.dt_s != 0.0 {
                return Err(Error::data(format!(
                    "trace {number} is sampled at {} s and those before it at {dt_s} s; if the header is wrong, use --dt",
                    header.dt_s
                )));
            }
            let lag = (header.delay_s - delay_s) / dt_s;
            if (lag - lag.round()).abs() > 0.01 || lag > limits::SAMPLES as f64 {
                return Err(Error::data(format!(
                    "trace {number} starts at {} s, off the time axis of the others, which starts at {delay_s} s",
                    header.delay_s
                )));
            }
            axis.samples = axis.samples.max(axis.span(header).end);
            if axis.samples > limits::SAMPLES || axis.samples * number > limits::VALUES {
                return Err(Error::data(format!(
                    "trace {number} takes the gather past the limits on samples"
                )));
            }
        }
        Ok(axis)
    }

    /// Where a trace's samples lie on the axis.
    pub(super) fn span(&self, header: &TraceHeader) -> std::ops::Range<usize> {
        let first = ((header.delay_s - self.delay_s) / self.dt_s).round() as usize;
        first..first + header.samples
    }

    /// Rows of the axis's length: each trace with its gain applied, and zeros around it.
    pub(super) fn place<'a>(
        &self,
        traces: impl Iterator<Item = (&'a TraceHeader, &'a [f32])>,
    ) -> Vec<f32> {
        let mut values = Vec::new();
        for (header, stored) in traces {
            let start = values.len();
            values.resize(start + self.span(header).start, 0.0);
            values.extend(stored.iter().map(|value| value * header.gain as f32));
            values.resize(start + self.samples, 0.0);
        }
        values
    }

    pub(super) fn traces(&self, values: Vec<f32>) -> Result<Traces> {
        let traces = Traces::new(self.dt_s, self.samples, values)?.with_delay(self.delay_s);
        traces.ensure_finite()?;
        Ok(traces)
    }
}
