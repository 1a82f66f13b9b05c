//! The state folder of a run in progress.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::recipe::JOB;
use super::state::{self, Cursor, Entry, LOG, MANIFEST, Manifest, SEAL, Seal, part_path};
use crate::files::{Segment, lock};
use crate::{Error, Result};

const UNFINISHED: &str = ".interbed-unfinished";
/// A run that fails before this many shots leaves nothing behind; later, its work is kept.
const SHOTS_WORTH_KEEPING: u64 = 32;

/// What was found in the state folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    Nothing,
    SameSettings,
    OtherSettings,
}

/// Appends finished shots, after replaying those of an earlier run that still hold.
pub(super) struct Journal {
    folder: PathBuf,
    found: Found,
    /// Locked, so that two runs cannot share the folder.
    log: File,
    parts: Vec<File>,
    /// The end of what has been replayed; `None` once the rest has been cut off.
    replay: Option<Cursor>,
    shots: u64,
}

/// Locks the log of a whole run in `out`, if there is one. Over NFS a folder cannot be locked, but that can.
pub(super) fn lock_any(out: &Path) -> Result<Option<File>> {
    let log = File::options()
        .append(true)
        .open(out.join(UNFINISHED).join(LOG));
    log.ok()
        .map(|log| lock(&log, out).map(|()| log))
        .transpose()
}

impl Journal {
    pub(super) fn open(out: &Path, manifest: &Manifest) -> Result<Self> {
        let suffix = manifest
            .shard
            .map_or(String::new(), |shard| format!("-{}", shard.folder_name()));
        let folder = out.join(format!("{UNFINISHED}{suffix}"));
        let matches = |folder: &Path| {
            state::read_json(&folder.join(MANIFEST)).is_ok_and(|old: Manifest| old == *manifest)
        };
        // A job array is resubmitted whole, so a finished shard is checked and not redone.
        let finished = manifest.shard.map(|shard| out.join(shard.folder_name()));
        if let Some(finished) = finished.filter(|finished| matches(finished) && !folder.exists()) {
            fs::rename(&finished, &folder).map_err(Error::io(&finished))?;
        }
        fs::create_dir_all(&folder).map_err(Error::io(out))?;
        let append = |path: PathBuf| {
            File::options()
                .create(true)
                .append(true)
                .open(&path)
                .map_err(Error::io(&path))
        };
        let log = append(folder.join(LOG))?;
        lock(&log, out)?;
        let found = match matches(&folder) {
            true => Found::SameSettings,
            false if folder.join(MANIFEST).exists() => Found::OtherSettings,
            false => Found::Nothing,
        };
        let outputs = manifest.outputs.len();
        let parts = (0..outputs)
            .map(|place| append(part_path(&folder, place)))
            .collect::<Result<_>>()?;
        let replay = Some(Cursor::new(&folder, outputs));
        let mut journal = Self {
            folder,
            found,
            log,
            parts,
            replay,
            shots: 0,
        };
        if found != Found::SameSettings {
            journal.end_replay()?;
            state::write_json(&journal.folder.join(MANIFEST), manifest)?;
        }
        Ok(journal)
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    /// How many units it holds, replayed or new.
    pub(super) fn units(&self) -> u64 {
        self.shots
    }

    pub(super) fn found(&self) -> Found {
        self.found
    }

    /// The shot's entry, if an earlier run finished the very same shot and its output is intact.
    /// The first that is not ends the replay.
    pub(super) fn replay<R: DeserializeOwned>(
        &mut self,
        index: u64,
        input_digest: u64,
    ) -> Result<Option<Entry<R>>> {
        let Some(mut cursor) = self.replay.clone() else {
            return Ok(None);
        };
        let entry = (cursor.entry(index).ok())
            .filter(|entry| entry.input_digest == input_digest && cursor.segments(entry).is_ok());
        match entry {
            Some(_) => (self.replay, self.shots) = (Some(cursor), self.shots + 1),
            None => self.end_replay()?,
        }
        Ok(entry)
    }

    /// Cuts off whatever the earlier run left beyond the shots replayed.
    fn end_replay(&mut self) -> Result<()> {
        let Some(cursor) = self.replay.take() else {
            return Ok(());
        };
        let files = self
            .parts
            .iter()
            .zip(cursor.part_bytes)
            .chain([(&self.log, cursor.log_bytes)]);
        for (file, length) in files {
            file.set_len(length).map_err(Error::io(&self.folder))?;
        }
        Ok(())
    }

    pub(super) fn append(
        &mut self,
        entry: &Entry<impl Serialize>,
        segments: &[Segment],
    ) -> Result<()> {
        let mut write = || {
            for (part, segment) in self.parts.iter_mut().zip(segments) {
                part.write_all(&segment.bytes)?;
            }
            let mut line = serde_json::to_vec(entry)?;
            line.push(b'\n');
            self.log.write_all(&line)
        };
        write().map_err(Error::io(&self.folder))?;
        self.shots += 1;
        Ok(())
    }

    /// Puts everything on the disk, ready to be given its final names.
    pub(super) fn flush(&mut self) -> Result<()> {
        self.end_replay()?;
        self.parts
            .iter()
            .chain([&self.log])
            .try_for_each(File::sync_data)
            .map_err(Error::io(&self.folder))
    }

    /// Makes the folder the finished shard `finished`.
    pub(super) fn seal(&self, seal: Seal, job_toml: &str, finished: &Path) -> Result<()> {
        fs::write(self.folder.join(JOB), job_toml).map_err(Error::io(&self.folder))?;
        state::write_json(&self.folder.join(SEAL), &seal)?;
        if finished.join(MANIFEST).exists() {
            fs::remove_dir_all(finished).map_err(Error::io(finished))?;
        }
        fs::rename(&self.folder, finished).map_err(Error::io(finished))
    }

    /// Whether a failed run should leave the folder for the next: it holds an earlier run's work
    /// that nothing has contradicted, or much work of which some is sound.
    pub(super) fn is_worth_keeping(&self, has_sound_shot: bool) -> bool {
        self.replay.is_some() || has_sound_shot && self.shots >= SHOTS_WORTH_KEEPING
    }

    pub(super) fn remove(self) {
        let Self {
            folder, log, parts, ..
        } = self;
        // NFS cannot remove a folder whose files are open.
        drop((log, parts));
        // The run's result stands whether or not its scratch can be removed.
        let _ = fs::remove_dir_all(folder);
    }
}
