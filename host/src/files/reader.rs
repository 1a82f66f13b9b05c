//! A stream of traces from a file of any format.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::framing::Evidence;
use super::header::TraceHeader;
use super::input::Input;
use super::sample::{ByteOrder, SampleFormat, Stored};
use super::segy::binary::BinaryHeader;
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    SegY,
    Su,
    Seg2,
    SegD,
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::SegY => "SEG-Y",
            Self::Su => "SU",
            Self::Seg2 => "SEG-2",
            Self::SegD => "SEG-D",
        })
    }
}

impl serde::Serialize for Format {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// What holds for a whole file.
#[derive(Clone, Debug)]
pub(super) struct FileHeader {
    pub(super) path: PathBuf,
    pub(super) format: Format,
    pub(super) revision: Option<(u8, u8)>,
    pub(super) order: ByteOrder,
    pub(super) sample_format: SampleFormat,
    /// A SEG-Y textual header, as stored; empty if the format has no text.
    pub(super) text: Vec<u8>,
    pub(super) binary: BinaryHeader,
    pub(super) is_in_feet: bool,
    /// Whether the traces may differ in length.
    pub(super) may_vary: bool,
    pub(super) extended_text_headers: usize,
    pub(super) extra_trace_headers: usize,
}

impl FileHeader {
    pub(super) fn new(format: Format, order: ByteOrder, sample_format: SampleFormat) -> Self {
        Self {
            path: PathBuf::new(),
            format,
            revision: None,
            order,
            sample_format,
            text: Vec::new(),
            binary: BinaryHeader::EMPTY,
            is_in_feet: false,
            may_vary: matches!(format, Format::Seg2 | Format::SegD),
            extended_text_headers: 0,
            extra_trace_headers: 0,
        }
    }

    /// Says so if the file has headers that outputs leave out, so that every program can read them.
    pub(super) fn loss_warning(&self) -> Option<String> {
        (self.extended_text_headers + self.extra_trace_headers > 0).then(|| {
            format!("{}: extended textual headers and additional trace headers are not copied to the output", self.path.display())
        })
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
        let named = |warning| format!("{}: {warning}", file.path.display());
        Ok(Self {
            warnings: warnings.into_iter().map(named).collect(),
            input,
            file: Arc::new(file),
            traces,
            overrides: overrides.clone(),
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
        (_, Some((evidence, framing))) => Ok(su::open(framing, evidence, overrides)),
        (_, None) => {
            let cause = segy::diagnose(input)?;
            Err(input.error(cause.unwrap_or_else(|| {
                "this is not SEG-Y, SU, SEG-2 or SEG-D, or it is cut short within its first traces. If it is SEG-Y with no sample format code, give --sample-format".into()
            })))
        }
    }
}
