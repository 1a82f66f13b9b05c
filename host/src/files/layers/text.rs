//! Text as editors and spreadsheets save it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::files::base::input::Input;
use crate::{Error, Result};

/// The largest text file that is read: 256 MiB.
const MAX_BYTES: u64 = 1 << 28;

/// Reads and [`decode`]s a file.
pub(crate) fn read(path: &Path) -> Result<String> {
    let file = File::open(path).map_err(Error::io(path))?;
    let too_large = || {
        Error::file(
            path,
            format!("a text file may have {} MiB at most", MAX_BYTES >> 20),
        )
    };
    if file.metadata().map_err(Error::io(path))?.len() > MAX_BYTES {
        return Err(too_large());
    }
    // A pipe, or the content of gzip, has no length to check beforehand.
    let mut bytes = Vec::new();
    let count = (Input::new(path, file, None).decompressed()?.into_source())
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(Error::io(path))?;
    if count as u64 > MAX_BYTES {
        return Err(too_large());
    }
    decode(&bytes).map_err(|error| error.in_file(path))
}

/// The text of UTF-8, UTF-16 or Windows-1252 bytes, with every line ended by `\n` alone.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::data(
            "this is a workbook or an archive: save the sheet as CSV",
        ));
    }
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        // Only names and comments can be misread: digits are the same in every code page.
        _ => WINDOWS_1252,
    };
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') {
        return Err(Error::data(
            "this is not text in UTF-8, UTF-16 or a Windows code page",
        ));
    }
    if text.trim().is_empty() {
        return Err(Error::data("the file is empty"));
    }
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// A unit or a name in lower-case letters and digits alone: `g/cm³` becomes `gcm3`.
pub(crate) fn simplify(text: &str) -> String {
    let plain = |character| match character {
        '³' => '3',
        'µ' | 'μ' => 'u',
        other => other,
    };
    let lower = text.to_lowercase();
    lower
        .chars()
        .map(plain)
        .filter(|character| character.is_alphanumeric())
        .collect()
}

/// Text from a file, shortened and made safe to show in a message.
pub(crate) fn quote(text: &str) -> String {
    const SHOWN: usize = 60;
    let shown: String = text.chars().take(SHOWN).collect();
    let more = if shown.len() < text.len() { "…" } else { "" };
    format!("{shown:?}{more}")
}
