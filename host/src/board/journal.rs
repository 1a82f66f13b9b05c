//! The monitor's log: a line of JSON for each shot.

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::Serialize;
use serde_json::Value;

use super::BoardShot;
use crate::qc::QcFile;
use crate::{Error, Result};

#[derive(Serialize)]
struct Line<'a> {
    format: u32,
    logged_unix_s: u64,
    #[serde(flatten)]
    shot: &'a BoardShot,
}

/// A log that is only ever appended to.
pub(crate) struct Journal {
    path: PathBuf,
    file: File,
    /// The latest entries from before it was opened, without their times, verdicts and messages.
    earlier: Vec<Value>,
}

impl Journal {
    /// More than any board keeps.
    const REMEMBERED: usize = 64;

    pub(crate) fn open(path: &Path) -> Result<Self> {
        let opened = OpenOptions::new()
            .create(true)
            .read(true)
            .append(true)
            .open(path);
        let mut file = opened.map_err(Error::io(path))?;
        let len = file.metadata().map_err(Error::io(path))?.len();
        let mut bytes = Vec::new();
        (&file)
            .take(len)
            .read_to_end(&mut bytes)
            .map_err(Error::io(path))?;
        if bytes.first().is_some_and(|&first| first != b'{') {
            return Err(Error::file(
                path,
                "this is not a monitor's log, so it is left alone",
            ));
        }
        // A run that was killed may have left half a line.
        if bytes.last().is_some_and(|&last| last != b'\n') {
            file.write_all(b"\n").map_err(Error::io(path))?;
        }
        let lines = bytes.rsplit(|&byte| byte == b'\n').take(Self::REMEMBERED);
        Ok(Self {
            path: path.to_owned(),
            file,
            earlier: lines.filter_map(figures_of).collect(),
        })
    }

    /// Whether an earlier run logged this shot. Numbers alone start again when a board restarts.
    pub(crate) fn held(&self, shot: &BoardShot) -> bool {
        let entry = line(shot).ok().and_then(|line| figures_of(&line));
        entry.is_some_and(|entry| self.earlier.iter().any(|old| extends(&entry, old)))
    }

    pub(crate) fn append(&mut self, shot: &BoardShot) -> Result<()> {
        let written = line(shot).and_then(|line| self.file.write_all(&line));
        written
            .and_then(|()| self.file.sync_data())
            .map_err(Error::io(&self.path))
    }
}

fn line(shot: &BoardShot) -> std::io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(&Line {
        format: QcFile::FORMAT,
        logged_unix_s: UNIX_EPOCH.elapsed().unwrap_or_default().as_secs(),
        shot,
    })?;
    line.push(b'\n');
    Ok(line)
}

fn figures_of(line: &[u8]) -> Option<Value> {
    let mut entry: Value = serde_json::from_slice(line).ok()?;
    // The first release logged its boards' passes, which now count as not judged. Messages may be
    // reworded in any release.
    for key in ["logged_unix_s", "verdict", "reason", "warnings"] {
        entry.as_object_mut()?.remove(key);
    }
    entry.get("board_shot").is_some().then_some(entry)
}

/// Whether `entry` says all that `old` does. An earlier release logged fewer keys.
fn extends(entry: &Value, old: &Value) -> bool {
    match (entry, old) {
        (Value::Object(entry), Value::Object(old)) => {
            let is_kept = |(key, old)| entry.get(key).is_some_and(|value| extends(value, old));
            old.iter().all(is_kept)
        }
        (Value::Array(entry), Value::Array(old)) => {
            entry.len() == old.len() && entry.iter().zip(old).all(|(new, old)| extends(new, old))
        }
        _ => entry == old,
    }
}
