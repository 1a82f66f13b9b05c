//! Copies traces from any format to SEG-Y or SU, one at a time.

use std::io::{BufWriter, Write};
use std::path::Path;

use super::input::is_standard_stream;
use super::outputs::outputs_beside;
use super::reader::{Overrides, Reader};
use super::writer::Encoding;
use crate::{Error, Result};

/// Writes the traces of `from` to `to`, either of which may be `-`, and returns the warnings.
pub(crate) fn convert(
    from: &Path,
    overrides: &Overrides,
    to: &Path,
    encoding: Encoding,
) -> Result<Vec<String>> {
    let mut reader = Reader::open(from, overrides)?;
    if is_standard_stream(to) {
        match copy(
            &mut reader,
            std::io::stdout().lock(),
            "standard output".as_ref(),
            encoding,
        ) {
            Err(Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::BrokenPipe => {}
            other => other?,
        }
    } else {
        let (mut outputs, name) = outputs_beside(to)?;
        outputs.protect(from);
        copy(&mut reader, outputs.file(name)?.0, to, encoding)?;
        outputs.commit()?;
    }
    Ok(reader
        .take_warnings()
        .into_iter()
        .chain(reader.file().loss_warning())
        .collect())
}

fn copy(reader: &mut Reader, sink: impl Write, to: &Path, encoding: Encoding) -> Result<()> {
    let file = reader.file().clone();
    let mut sink = BufWriter::with_capacity(1 << 18, sink);
    let (mut values, mut bytes, mut is_first) = (Vec::new(), Vec::new(), true);
    while let Some(trace) = reader.next_trace()? {
        if std::mem::take(&mut is_first) {
            bytes = encoding.preamble(&file, &trace.header);
        }
        trace.stored.append_to(&mut values);
        encoding
            .append(&mut bytes, &trace.header, &values, 1.0)
            .map_err(|error| error.in_file(&file.path))?;
        sink.write_all(&bytes).map_err(Error::io(to))?;
        values.clear();
        bytes.clear();
    }
    sink.flush().map_err(Error::io(to))
}
