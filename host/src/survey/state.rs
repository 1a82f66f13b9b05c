//! What a run keeps on disk, so that it can be resumed or merged.
//!
//! A state folder holds `manifest.json`, one `.part` file for each SEG-Y output, and
//! `shots.jsonl` with a line for each finished shot. A line carries digests of the shot's input
//! and of its output, so nothing is trusted for having merely reached the disk.

use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Shard;
use crate::qc::ShotQc;
use crate::{Error, Result};

pub(super) const MANIFEST: &str = "manifest.json";
pub(super) const LOG: &str = "shots.jsonl";
/// Written last, in a shard alone.
pub(super) const SEAL: &str = "input.json";

/// Everything but the shots themselves that decides a run's output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// The version of the folder's layout.
    pub(super) format: u32,
    pub(super) program: String,
    /// The names of the SEG-Y outputs.
    pub(super) outputs: Vec<String>,
    pub(super) settings_digest: u64,
    /// `None` with `--no-report`.
    pub(super) report_title: Option<String>,
    pub(super) shard: Option<Shard>,
}

impl Manifest {
    pub(super) const FORMAT: u32 = 1;
}

/// The whole input, as one shard saw it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Seal {
    pub(super) shots: u64,
    pub(super) digest: u64,
}

impl Seal {
    pub(super) fn add(&mut self, shot_digest: u64) {
        self.shots += 1;
        self.digest = digest(
            [self.digest, shot_digest]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
    }
}

/// One finished shot.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    /// The shot's place in the input, from 0.
    pub(super) index: u64,
    pub(super) input_digest: u64,
    /// The length and digest of what it added to each SEG-Y output.
    pub(super) segments: Vec<(u64, u64)>,
    pub(super) qc: ShotQc,
    pub(super) parameters: Vec<(String, String)>,
    pub(super) picks_csv: Option<String>,
    pub(super) layers_csv: Option<String>,
    /// The shot's part of the report, if it is the one that the report shows.
    pub(super) html: Option<String>,
}

pub(super) fn digest(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

/// Where the SEG-Y output at `place` in the manifest grows.
pub(super) fn part_path(folder: &Path, place: usize) -> PathBuf {
    folder.join(format!("{place}.part"))
}

pub(super) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let file = BufReader::new(File::open(path).map_err(Error::io(path))?);
    serde_json::from_reader(file)
        .map_err(|error| Error::file(path, format!("damaged, or from another version: {error}")))
}

pub(super) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    serde_json::to_vec_pretty(value)
        .map_err(Into::into)
        .and_then(|json| std::fs::write(path, json))
        .map_err(Error::io(path))
}

/// Reads a state folder's shots in order. It holds no file open, as a merge has thousands.
#[derive(Clone)]
pub(super) struct Cursor {
    folder: PathBuf,
    pub(super) log_bytes: u64,
    pub(super) part_bytes: Vec<u64>,
}

impl Cursor {
    pub(super) fn new(folder: &Path, outputs: usize) -> Self {
        Self {
            folder: folder.to_owned(),
            log_bytes: 0,
            part_bytes: vec![0; outputs],
        }
    }

    /// The next line of the log, which must be that of the shot at `index`.
    pub(super) fn entry(&mut self, index: u64) -> Result<Entry> {
        let path = self.folder.join(LOG);
        let mut line = Vec::new();
        let length = open_at(&path, self.log_bytes)
            .and_then(|file| BufReader::new(file).read_until(b'\n', &mut line))
            .map_err(Error::io(&path))?;
        self.log_bytes += length as u64;
        let is_sound = |entry: &Entry| {
            line.ends_with(b"\n")
                && entry.index == index
                && entry.segments.len() == self.part_bytes.len()
        };
        serde_json::from_slice(&line)
            .ok()
            .filter(is_sound)
            .ok_or_else(|| damaged(&path, index))
    }

    /// What the shot of the last entry added to each output, checked against its digests.
    pub(super) fn segments(&mut self, entry: &Entry) -> Result<Vec<Vec<u8>>> {
        let parts = self.part_bytes.iter_mut().zip(&entry.segments).enumerate();
        let segment = |(place, (start, &(length, expected))): (usize, (&mut u64, _))| {
            let path = part_path(&self.folder, place);
            let mut bytes = Vec::new();
            open_at(&path, *start)
                .and_then(|file| file.take(length).read_to_end(&mut bytes))
                .map_err(Error::io(&path))?;
            *start += bytes.len() as u64;
            (digest(&bytes) == expected)
                .then_some(bytes)
                .ok_or_else(|| damaged(&path, entry.index))
        };
        parts.map(segment).collect()
    }
}

fn open_at(path: &Path, position: u64) -> std::io::Result<File> {
    let mut file = File::open(path)?;
    std::io::Seek::seek(&mut file, std::io::SeekFrom::Start(position))?;
    Ok(file)
}

fn damaged(path: &Path, index: u64) -> Error {
    Error::file(
        path,
        format!(
            "damaged at the input's gather {}; run this shard again",
            index + 1
        ),
    )
}
