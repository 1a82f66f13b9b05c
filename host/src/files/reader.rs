//! A stream of traces from a file of any format.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::boundaries::Keys;
use super::component_order::{ComponentOrder, Labeller};
use super::file_header::{FileHeader, Format};
use super::framing::Evidence;
use super::geometry::Survey;
use super::header::TraceHeader;
use super::input::Input;
use super::named_word::NamedWord;
use super::sample::{SampleFormat, Stored};
use super::segy::binary::Field;
use super::{limits, seg2, segd, segy, su, text};
use crate::error::positive;
use crate::{Error, Result};

/// What the user knows better than a file's headers.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "When the headers are wrong")]
pub(crate) struct Overrides {
    /// Sample interval, s [default: from the headers]
    #[arg(long = "dt", value_name = "S", allow_negative_numbers = true)]
    pub(crate) dt_s: Option<f64>,
    /// Samples in a SEG-Y or SU trace [default: the count in the headers that fits the file]
    #[arg(long, value_name = "N")]
    pub(crate) samples: Option<usize>,
    /// How SEG-Y or SU samples are stored [default: as declared]
    #[arg(long, value_name = "FORMAT")]
    pub(crate) sample_format: Option<SampleFormat>,
    /// Take a SEG-Y or SU header word from other bytes, as in offset=233-236 or source-x=181:ieee; may be repeated
    #[arg(long = "word", value_name = "NAME=BYTES")]
    pub(crate) words: Vec<NamedWord>,
    /// Positions by field record and channel: CSV, or any one file of an SPS set
    #[arg(long, value_name = "FILE")]
    pub(crate) geometry: Option<PathBuf>,
    /// The components' order in traces that have no codes: vz,vx,vy in turn, or vz:24,vx:24,vy:24 in blocks
    #[arg(long, value_name = "LIST")]
    pub(crate) components: Option<ComponentOrder>,
    /// Use what comes before the damage in a cut file, with a warning
    #[arg(long)]
    pub(crate) keep_complete: bool,
}

impl Overrides {
    fn check(&self) -> Result<()> {
        self.dt_s.map(|dt_s| positive("--dt", dt_s)).transpose()?;
        match self.samples {
            Some(samples) if !(1..=limits::SAMPLES).contains(&samples) => Err(Error::argument(
                "--samples",
                format!("{samples} must be from 1 to {}", limits::SAMPLES),
            )),
            _ => Ok(()),
        }
    }
}

/// A trace, borrowed from the reader's buffer.
pub(super) struct Trace<'a> {
    pub(super) header: TraceHeader,
    pub(super) stored: Stored<'a>,
}

/// The part of reading that differs between formats.
pub(super) trait TraceSource: Send {
    /// Reads trace `number`, counted from 1; `None` at the end of the file.
    fn next<'a>(&mut self, input: &'a mut Input, number: u64) -> Result<Option<Trace<'a>>>;

    /// The headers of the first traces, where a format can be sorted in several ways.
    fn preview(&self, _input: &mut Input) -> Result<Vec<TraceHeader>> {
        Ok(Vec::new())
    }

    /// What the traces so far have given cause to doubt. Each warning is given once.
    fn take_warnings(&mut self) -> Vec<String>;
}

/// A file whose leading headers have been read.
pub(super) struct Opened {
    pub(super) file: FileHeader,
    pub(super) traces: Box<dyn TraceSource>,
    pub(super) warnings: Vec<String>,
}

/// Reads traces one at a time, holding no more than one.
pub(super) struct Reader {
    input: Input,
    file: Arc<FileHeader>,
    traces: Box<dyn TraceSource>,
    overrides: Overrides,
    survey: Option<Survey>,
    labeller: Option<Labeller>,
    is_out_of_order: bool,
    count: u64,
    is_cut: bool,
    warnings: Vec<String>,
}

impl Reader {
    pub(super) fn open(path: &Path, overrides: &Overrides) -> Result<Self> {
        Self::new(Input::open(path)?, overrides)
    }

    pub(super) fn new(mut input: Input, overrides: &Overrides) -> Result<Self> {
        overrides.check()?;
        let Opened {
            mut file,
            traces,
            warnings,
        } = recognise(&mut input, overrides)?;
        input.path().clone_into(&mut file.path);
        if !overrides.words.is_empty() && matches!(file.format, Format::Seg2 | Format::SegD) {
            return Err(input.error(format!(
                "--word names bytes of SEG-Y or SU, and this is {}",
                file.format
            )));
        }
        let survey = overrides
            .geometry
            .as_deref()
            .map(Survey::read)
            .transpose()?;
        let mut first = traces.preview(&mut input)?;
        for header in &mut first {
            header.surveyed = survey.as_ref().map(|survey| survey.place(header));
        }
        file.keys = Keys::found(&first, file.binary.get(Field::SORTING));
        let named = |warning| format!("{}: {warning}", file.path.display());
        Ok(Self {
            warnings: warnings.into_iter().map(named).collect(),
            input,
            file: Arc::new(file),
            traces,
            overrides: overrides.clone(),
            survey,
            labeller: overrides.components.as_ref().map(Labeller::new),
            is_out_of_order: false,
            count: 0,
            is_cut: false,
        })
    }

    pub(super) fn file(&self) -> &Arc<FileHeader> {
        &self.file
    }

    /// Bytes read, and bytes in all where that is known.
    pub(super) fn progress(&self) -> (u64, Option<u64>) {
        (self.input.position(), self.input.length())
    }

    /// Whether reading stopped at damage, as `--keep-complete` allows.
    pub(super) fn is_cut(&self) -> bool {
        self.is_cut
    }

    /// The warnings that have come up since the last call. Each names the file.
    pub(super) fn take_warnings(&mut self) -> Vec<String> {
        let named = |warning| format!("{}: {warning}", self.input.path().display());
        self.warnings
            .extend(self.traces.take_warnings().into_iter().map(named));
        std::mem::take(&mut self.warnings)
    }

    /// The next trace; `None` after the last. A file with no traces is an error.
    pub(super) fn next_trace(&mut self) -> Result<Option<Trace<'_>>> {
        if self.is_cut {
            return Ok(None);
        }
        match self.traces.next(&mut self.input, self.count + 1) {
            Ok(Some(mut trace)) => {
                self.count += 1;
                trace.header.dt_s = self.overrides.dt_s.unwrap_or(trace.header.dt_s);
                trace.header.surveyed = self
                    .survey
                    .as_ref()
                    .map(|survey| survey.place(&trace.header));
                let warning = self
                    .labeller
                    .as_mut()
                    .and_then(|labeller| labeller.label(&mut trace.header));
                if let Some(warning) =
                    warning.filter(|_| !std::mem::replace(&mut self.is_out_of_order, true))
                {
                    self.warnings
                        .push(format!("{}: {warning}", self.file.path.display()));
                }
                Ok(Some(trace))
            }
            Ok(None) if self.count == 0 => Err(Error::file(
                &self.file.path,
                "the file has headers but no traces",
            )),
            Err(damage @ Error::File { .. }) if self.overrides.keep_complete && self.count > 0 => {
                self.is_cut = true;
                self.warnings.push(damage.to_string());
                Ok(None)
            }
            other => other,
        }
    }
}

/// Passes over the 128-byte storage unit label that copies of tapes start with.
fn skip_tape_label(input: &mut Input) -> Result<()> {
    let start = text::printable(input.peek(15)?);
    let is_label = matches!(start.get(4..6), Some("SD" | "SY"))
        && matches!(start.get(9..), Some("RECORD" | "FIXREC"));
    input.skip(if is_label { 128 } else { 0 }, "the tape label")
}

/// Tells the format from the content, and reads the leading headers.
fn recognise(input: &mut Input, overrides: &Overrides) -> Result<Opened> {
    if input.peek(1)?.is_empty() {
        return Err(input.error("the file is empty"));
    }
    skip_tape_label(input)?;
    if let Some(order) = seg2::probe(input)? {
        return seg2::open(input, order);
    }
    let is_segd = segd::probe(input)?;
    let as_su = su::probe(input, overrides)?.filter(|(evidence, _)| *evidence > Evidence::Untested);
    // SU has no signature, and its first words could be anything.
    if is_segd && as_su.is_none_or(|(evidence, _)| evidence < Evidence::Confirmed) {
        return segd::open(input);
    }
    match (segy::probe(input, overrides)?, as_su) {
        (Some((evidence, layout)), su) if su.is_none_or(|(rival, _)| evidence >= rival) => {
            layout.open(input, evidence, overrides)
        }
        (_, Some((evidence, framing))) => su::open(input, framing, evidence, overrides),
        (_, None) => {
            let cause = segy::diagnose(input)?;
            Err(input.error(cause.unwrap_or_else(|| {
                "this is not SEG-Y, SU, SEG-2 or SEG-D, or it is cut short within its first traces. If it is SEG-Y with no sample format code, give --sample-format".into()
            })))
        }
    }
}
