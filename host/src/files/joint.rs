//! Makes the traces of several files fit under the first one's file header.

use std::collections::BTreeSet;

use super::base::file_header::FileHeader;
use super::base::header::{TraceHeader, Word};
use super::grouping::boundaries::{Boundaries, ShotKey};

/// Follows the traces from one file into the next.
#[derive(Default)]
pub(super) struct Joint {
    /// The last trace that was not dead, as it was read.
    last: Option<TraceHeader>,
    /// The trace codes of its file.
    codes: BTreeSet<i32>,
    /// What is added to that file's field records.
    shift: i32,
    /// The samples and the interval of the very first trace.
    axis: Option<(usize, f64)>,
    /// Files so far.
    pub(super) files: i32,
    is_at_start: bool,
}

impl Joint {
    pub(super) fn start_file(&mut self) {
        self.files = self.files.saturating_add(1);
        self.is_at_start = true;
    }

    /// Brings a trace of the file `own` under `first`. Returns any warnings.
    pub(super) fn fit(
        &mut self,
        header: &mut TraceHeader,
        own: &FileHeader,
        first: &FileHeader,
    ) -> Result<Vec<String>, String> {
        let mut warnings = Vec::new();
        let (samples, dt_s) = *self.axis.get_or_insert((header.samples, header.dt_s));
        if std::mem::take(&mut self.is_at_start) {
            if !first.may_vary && header.samples != samples {
                return Err(format!(
                    "a file with {} samples in a trace is joined to one with {samples}; give them as separate files",
                    header.samples
                ));
            }
            if header.dt_s != dt_s && header.dt_s * dt_s > 0.0 {
                warnings.push(format!("the sample interval is {} s, and that of the first file {dt_s} s, but a SEG-Y file header can state only one", header.dt_s));
            }
            let shift = self.shift_for(header, first);
            if shift != 0 && self.shift == 0 {
                warnings.push("it repeats the field record before it, and is taken as the next; later records are renumbered as needed".into());
            }
            self.shift = shift;
            self.codes.clear();
        }
        self.codes.insert(header.get(Word::TRACE_CODE));
        if !header.is_dead() {
            self.last = Some(header.clone());
        }
        header.set(
            Word::RECORD,
            header.get(Word::RECORD).wrapping_add(self.shift),
        );
        if own.is_in_feet != first.is_in_feet {
            header.scale_lengths(own.unit_m() / first.unit_m());
        }
        if own.is_reversed() != first.is_reversed() {
            header.reverse();
        }
        Ok(warnings)
    }

    /// What keeps a file that starts with this trace out of the gather before it. It may go on with
    /// that gather's channels, or bring another component of it.
    fn shift_for(&self, header: &TraceHeader, first: &FileHeader) -> i32 {
        let Some(last) = &self.last else { return 0 };
        let [record, before] = [header, last].map(|header| header.get(Word::RECORD));
        let written = before.wrapping_add(self.shift);
        let mut boundaries = Boundaries::new(ShotKey::Auto, &first.keys);
        let mut renumbered = header.clone();
        renumbered.set(Word::RECORD, before);
        boundaries.is_next_shot(last);
        let is_told_apart = boundaries.is_next_shot(&renumbered);
        let is_repeat = header.get(Word::CHANNEL) <= last.get(Word::CHANNEL)
            && (header.is_dead() || self.codes.contains(&header.get(Word::TRACE_CODE)));
        if is_told_apart || !(before..=written).contains(&record) {
            0
        } else if record == before && !is_repeat {
            self.shift
        } else {
            // A first gather with no number is known as 1.
            written.max(1).wrapping_add(1).wrapping_sub(record)
        }
    }
}
