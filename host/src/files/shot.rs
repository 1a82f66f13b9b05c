//! One shot as recorded: its passage to checked gathers, and back under its own headers.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use super::header::{HEADER_BYTES, TraceHeader, Word, code};
use super::offsets::Offsets;
use super::pairing;
use super::record::{Axis, Record};
use super::writer::Encoding;
use crate::{Component, Error, Gather, Result};

/// The most components that are taken of one source.
pub(super) const PER_SOURCE: usize = 2;

/// How a shot's traces get their offsets and signs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    pub(super) offsets: Offsets,
    pub(super) is_radial: bool,
}

/// One component of a shot, as its file holds it.
#[derive(Debug)]
pub(super) struct Part {
    component: Component,
    record: Record,
}

impl Part {
    pub(super) fn new(component: Component, mut record: Record, is_flipped: bool) -> Self {
        // The flag and the header state the same fact, so they do not cancel.
        if is_flipped || record.headers.file.is_reversed() && component != Component::Pressure {
            record
                .headers
                .traces
                .iter_mut()
                .for_each(|header| header.gain = -header.gain);
        }
        Self { component, record }
    }

    pub(super) fn path(&self) -> &Path {
        self.record.headers.path()
    }

    /// Whether both give a source position, and the same one.
    pub(super) fn shares_source_with(&self, other: &Self) -> bool {
        let source = |part: &Self| part.stations().next().map(|(_, header, _)| header.source());
        source(self) == source(other) && source(self) != Some([0.0; 2])
    }

    /// The traces that stand for receivers, with their places in the record.
    fn stations(&self) -> impl Iterator<Item = (usize, &TraceHeader, &[f32])> {
        (self.record.iter().enumerate())
            .map(|(index, (header, values))| (index, header, values))
            .filter(|(_, header, _)| !code::is_auxiliary(header.get(Word::TRACE_CODE)))
    }

    /// The stations in the file's order.
    fn gather(&self, geometry: Geometry) -> Result<(Gather, Placement)> {
        let headers: Vec<_> = self.stations().map(|(_, header, _)| header).collect();
        if headers.len() < 2 {
            return Err(Error::data(format!(
                "a gather needs several seismic traces and this has {}; if the file is not in shots by \
                 field record, choose another --shot-key",
                headers.len()
            )));
        }
        let axis = Axis::of(headers.iter().copied());
        let offsets_m = geometry
            .offsets
            .of(&headers, self.record.headers.file.unit_m());
        let (axis, offsets_m) = match (axis, offsets_m) {
            (Err(first), Err(second)) => return Err(Error::data(format!("{first}; and {second}"))),
            (axis, offsets_m) => (axis?, offsets_m?),
        };
        let mut values = axis.place(self.stations().map(|(_, header, values)| (header, values)));
        let mut rows = vec![None; self.record.headers.traces.len()];
        let stations = self
            .stations()
            .zip(values.chunks_exact_mut(axis.samples))
            .enumerate();
        for (index, ((place, header, _), trace)) in stations {
            let is_reversed =
                geometry.is_radial && self.component.is_odd() && offsets_m[index] < 0.0;
            if code::is_dead(header.get(Word::TRACE_CODE)) {
                trace.fill(0.0);
                continue;
            }
            if is_reversed {
                trace.iter_mut().for_each(|value| *value = -*value);
            }
            rows[place] = Some(Row {
                index,
                gain: if is_reversed {
                    -header.gain
                } else {
                    header.gain
                },
            });
        }
        Ok((
            Gather::new(offsets_m, axis.traces(values)?)?,
            Placement { axis, rows },
        ))
    }
}

/// Where a live trace went in its gather, and what it was multiplied by.
#[derive(Clone, Copy, Debug)]
struct Row {
    index: usize,
    gain: f64,
}

/// The way back from a gather to its record.
#[derive(Debug)]
struct Placement {
    axis: Axis,
    rows: Vec<Option<Row>>,
}

/// A shot's components: finite, on one time axis, and with the same offset at each index.
#[derive(Debug)]
pub(crate) struct Gathers {
    /// What `lead` measures: [`Component::Vz`] or [`Component::Pressure`].
    pub(crate) component: Component,
    /// In the file's order, with zeros for traces that are marked dead.
    pub(crate) lead: Gather,
    /// In `lead`'s order.
    pub(crate) vx: Option<Gather>,
    /// vz and vx of an SV source, in the same order.
    pub(crate) shear: Option<[Gather; 2]>,
    pub(crate) warnings: Vec<String>,
    pub(crate) placements: Placements,
}

/// What [`RecordedShot::encode`] needs to put a result back under the headers.
#[derive(Debug)]
pub(crate) struct Placements(Vec<Placement>);

/// What is written for a trace that has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Untouched {
    Unchanged,
    Zero,
}

/// One shot as the files hold it, sound or not.
#[derive(Debug)]
pub(crate) struct RecordedShot {
    number: i64,
    parts: Vec<Part>,
    geometry: Geometry,
}

impl RecordedShot {
    pub(super) fn new(number: i64, parts: Vec<Part>, geometry: Geometry) -> Self {
        Self {
            number,
            parts,
            geometry,
        }
    }

    /// The field record number, or where there is none, the place in the file from 1.
    pub(crate) fn number(&self) -> i64 {
        self.number
    }

    /// Its CMP number, if its traces share one and do not plainly come from one source.
    pub(crate) fn cmp_number(&self) -> Option<i64> {
        let is_live = |header: &&TraceHeader| !code::is_dead(header.get(Word::TRACE_CODE));
        let stations = self.parts[0].stations().map(|(_, header, _)| header);
        let headers: Vec<_> = stations.filter(is_live).collect();
        let common = |word| {
            let first = headers.first()?.get(word);
            (first != 0 && headers.iter().all(|header| header.get(word) == first)).then_some(first)
        };
        let moves = (headers.windows(2)).any(|pair| pair[0].source() != pair[1].source());
        let is_shot = common(Word::RECORD).is_some() && !moves;
        common(Word::ENSEMBLE).filter(|_| !is_shot).map(i64::from)
    }

    /// Adds the file and the shot to an error about this shot's data.
    pub(crate) fn name_in(&self, error: Error) -> Error {
        self.name_part_in(&self.parts[0], error)
    }

    fn name_part_in(&self, part: &Part, error: Error) -> Error {
        match error.in_file(part.path()) {
            Error::File { path, cause } => {
                Error::file(&path, format!("shot {}: {cause}", self.number))
            }
            other => other,
        }
    }

    /// Checks and pairs the components.
    pub(crate) fn gathers(&self) -> Result<Gathers> {
        let first = &self.parts[0];
        let (lead, placement) = first
            .gather(self.geometry)
            .map_err(|error| self.name_in(error))?;
        let mut placements = vec![placement];
        let mut others = Vec::new();
        for part in &self.parts[1..] {
            let named = |error| self.name_part_in(part, error);
            let (gather, mut placement) = part.gather(self.geometry).map_err(named)?;
            let (gather, moved_to) = pairing::align(gather, &lead, first.path()).map_err(named)?;
            placement
                .rows
                .iter_mut()
                .flatten()
                .for_each(|row| row.index = moved_to[row.index]);
            placements.push(placement);
            others.push(gather);
        }
        let mut others = others.into_iter();
        let vx = others.next();
        let warning = vx
            .as_ref()
            .and_then(|vx| pairing::symmetry_warning(vx, self.geometry.is_radial));
        Ok(Gathers {
            component: first.component,
            lead,
            vx,
            shear: others.next().zip(others.next()).map(Into::into),
            warnings: Vec::from_iter(warning),
            placements: Placements(placements),
        })
    }

    /// How many components are processed.
    pub(crate) fn components(&self) -> usize {
        self.parts.len().min(PER_SOURCE)
    }

    /// A digest of all that the shot's results depend on, settings aside.
    pub(crate) fn digest(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.number, format!("{:?}", self.geometry)).hash(&mut hasher);
        let mut bytes = Vec::new();
        for Part { record, .. } in &self.parts {
            record.headers.preamble().hash(&mut hasher);
            for (header, values) in record.iter() {
                let numbers = [
                    header.dt_s,
                    header.delay_s,
                    header.gain,
                    header.offset.unwrap_or(f64::NAN),
                ];
                bytes.clear();
                bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
                (&header.bytes, numbers.map(f64::to_bits), &bytes).hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    /// The `part`th component as SEG-Y in the input's order, units and polarity, with the samples
    /// of `result`, which has the shape of that component's gather.
    pub(crate) fn encode(
        &self,
        part: usize,
        result: Option<(&Gather, &Placements)>,
        untouched: Untouched,
        starts_file: bool,
    ) -> Result<Vec<u8>> {
        let record = &self.parts[part].record;
        let result = result.map(|(gather, placements)| (gather.traces(), &placements.0[part]));
        let encoding = Encoding::SegY;
        let mut bytes = if starts_file {
            record.headers.preamble()
        } else {
            Vec::new()
        };
        bytes.reserve_exact(4 * record.stored.len() + HEADER_BYTES * record.headers.traces.len());
        for (place, (header, stored)) in record.iter().enumerate() {
            let new = result.and_then(|(traces, placement)| {
                let row = placement.rows[place]?;
                Some((
                    &traces.trace(row.index)[placement.axis.span(header)],
                    row.gain,
                ))
            });
            match (new, untouched) {
                (Some((values, gain)), _) => encoding.append(&mut bytes, header, values, gain),
                (None, Untouched::Unchanged) => encoding.append(&mut bytes, header, stored, 1.0),
                (None, Untouched::Zero) => {
                    encoding.append(&mut bytes, header, &vec![0.0; stored.len()], 1.0)
                }
            }
            .map_err(|error| self.name_part_in(&self.parts[part], error))?;
        }
        Ok(bytes)
    }
}
