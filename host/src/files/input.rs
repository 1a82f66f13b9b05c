//! A file or a pipe, read once from front to back with any amount of look-ahead.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Large enough to make system calls rare, small enough to stay in the cache.
const FIRST_BUFFER_BYTES: usize = 1 << 17;

/// Whether `path` is the `-` that stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub(super) struct Input {
    path: PathBuf,
    source: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    unread: std::ops::Range<usize>,
    position: u64,
    length: Option<u64>,
}

impl Input {
    pub(super) fn open(path: &Path) -> Result<Self> {
        if is_standard_stream(path) {
            return Ok(Self::new("standard input".as_ref(), std::io::stdin(), None));
        }
        let file = File::open(path).map_err(Error::io(path))?;
        let metadata = file.metadata().map_err(Error::io(path))?;
        let length = metadata.is_file().then_some(metadata.len());
        Ok(Self::new(path, file, length))
    }

    /// Independent readings of one file. A pipe is first copied to a temporary file.
    pub(super) fn open_many(path: &Path, count: usize) -> Result<Vec<Self>> {
        let mut first = Self::open(path)?;
        if first.length.is_some() {
            return (0..count).map(|_| Self::open(path)).collect();
        }
        let mut copy = || {
            let mut copy = tempfile::NamedTempFile::new()?;
            let length = std::io::copy(&mut first.source, &mut copy)?;
            (0..count)
                .map(|_| Ok(Self::new(&first.path, copy.reopen()?, Some(length))))
                .collect::<std::io::Result<_>>()
        };
        copy().map_err(Error::io(path))
    }

    pub(super) fn new(
        path: &Path,
        source: impl Read + Send + 'static,
        length: Option<u64>,
    ) -> Self {
        Self {
            path: path.to_owned(),
            source: Box::new(source),
            buffer: vec![0; FIRST_BUFFER_BYTES],
            unread: 0..0,
            position: 0,
            length,
        }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Bytes taken so far.
    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// Bytes in all. A pipe's length is unknown until its end has been seen.
    pub(super) fn length(&self) -> Option<u64> {
        self.length
    }

    /// Bytes not yet taken, where the length is known.
    pub(super) fn remaining(&self) -> Option<u64> {
        Some(self.length?.saturating_sub(self.position))
    }

    /// An error about this file's content.
    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        Error::file(&self.path, cause)
    }

    /// The next `count` bytes, or all that are left, without moving on.
    pub(super) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.unread.len() < count && self.fill()? {}
        Ok(&self.buffer[self.unread.start..][..count.min(self.unread.len())])
    }

    /// The next `count` bytes, or all that are left.
    pub(super) fn take(&mut self, count: usize) -> Result<&[u8]> {
        let count = self.peek(count)?.len();
        self.unread.start += count;
        self.position += count as u64;
        Ok(&self.buffer[self.unread.start - count..self.unread.start])
    }

    /// The next `count` bytes, which hold `what`; an error if the file ends first.
    pub(super) fn take_whole(&mut self, count: usize, what: std::fmt::Arguments) -> Result<&[u8]> {
        let found = self.peek(count)?.len();
        if found < count {
            return Err(self.error(format!(
                "the file is cut short: {what} at byte {} needs {count} bytes and {found} are left",
                self.position
            )));
        }
        self.take(count)
    }

    /// Passes over `count` bytes, which hold `what`.
    pub(super) fn skip(&mut self, mut count: usize, what: &str) -> Result<()> {
        while count > 0 {
            count -= self
                .take_whole(count.min(FIRST_BUFFER_BYTES), format_args!("{what}"))?
                .len();
        }
        Ok(())
    }

    /// Reads more; false at the end. The buffer grows only as bytes arrive, so a size in a
    /// damaged header cannot claim memory.
    fn fill(&mut self) -> Result<bool> {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        if self.unread.end == self.buffer.len() {
            self.buffer.resize(2 * self.buffer.len(), 0);
        }
        loop {
            match self.source.read(&mut self.buffer[self.unread.end..]) {
                Ok(0) => {
                    self.length = Some(self.position + self.unread.len() as u64);
                    return Ok(false);
                }
                Ok(count) => {
                    self.unread.end += count;
                    return Ok(true);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::io(&self.path)(error)),
            }
        }
    }
}
