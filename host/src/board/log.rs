//! The board's defmt log. It carries only indices into a table that stays in the image's ELF file.

use std::path::Path;

use defmt_decoder::{DecodeError, StreamDecoder, Table};

use crate::{Error, Result};

pub(crate) fn read_table(elf: &Path) -> Result<Table> {
    let bytes = std::fs::read(elf).map_err(Error::io(elf))?;
    match Table::parse(&bytes) {
        Ok(Some(table)) => Ok(table),
        Ok(None) => Err(Error::file(elf, "this image contains no defmt table")),
        Err(error) => Err(Error::file(
            elf,
            format!("not a firmware image in ELF form: {error}"),
        )),
    }
}

/// The lines that `bytes` complete. `None` stands for a frame that cannot be decoded.
pub(crate) fn decode(decoder: &mut dyn StreamDecoder, bytes: &[u8]) -> Vec<Option<String>> {
    decoder.received(bytes);
    // Each frame ends in a zero, which bounds the loop even for a decoder that cannot recover.
    let frames = bytes.iter().filter(|&&byte| byte == 0);
    let line = |_| match decoder.decode() {
        Ok(frame) => Some(Some(frame.display(false).to_string())),
        Err(DecodeError::Malformed) => Some(None),
        Err(DecodeError::UnexpectedEof) => None,
    };
    frames.map_while(line).collect()
}
