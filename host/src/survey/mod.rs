//! Runs the prediction over every shot of a file: in parallel, in bounded memory, resumably.
//!
//! The calling thread reads shots and writes results in order; rayon's threads do the rest.

mod journal;
mod merge;
mod pipeline;
mod process;
mod publish;
mod shard;
mod state;
mod tally;

use std::path::Path;

use journal::{Found, Journal};
pub(crate) use merge::merge;
use pipeline::Pipeline;
use process::{Processed, output_names, process};
use publish::Publisher;
pub(crate) use shard::Shard;
use state::{Cursor, Manifest, Seal};
pub(crate) use tally::Tally;

use crate::demultiple::Settings;
use crate::files::{Folder, Outputs, ShotFiles, Shots};
use crate::{Result, report};

/// Where a run tells of itself.
pub(crate) trait Monitor {
    fn warn(&self, text: &str);
    /// `shots` are finished: this fraction of the work, if the input's length is known.
    fn advance(&self, shots: u64, fraction: Option<f64>);
}

/// Which shot the report draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Featured {
    FirstSound,
    Numbered(i64),
}

/// A run of `predict`.
pub(crate) struct Survey<'a> {
    pub(crate) files: &'a ShotFiles,
    pub(crate) settings: &'a Settings,
    /// `None` for no report.
    pub(crate) report: Option<Featured>,
    pub(crate) shard: Option<Shard>,
    pub(crate) out: &'a Path,
}

impl Survey<'_> {
    /// The names of the SEG-Y files that the run writes.
    pub(crate) fn segy_names(&self) -> Vec<String> {
        output_names(self.files.components())
    }

    pub(crate) fn run(&self, monitor: &dyn Monitor) -> Result<Tally> {
        self.settings.ensure_suited_to(&self.files.components())?;
        let mut shots = self.files.open()?;
        let manifest = self.manifest();
        // Declared first and so dropped last: a failed run takes a new, empty folder with it.
        let _folder = Folder::create(self.out)?;
        let mut outputs = Outputs::create(self.out)?;
        self.files
            .files
            .iter()
            .for_each(|file| outputs.protect(&file.path));
        for name in manifest
            .outputs
            .iter()
            .map(String::as_str)
            .chain([publish::QC, publish::REPORT])
        {
            outputs.ensure_free(name.as_ref())?;
        }
        let mut run = Run {
            survey: self,
            monitor,
            journal: Journal::open(self.out, &manifest)?,
            tally: Tally::default(),
        };
        if run.journal.found() == Found::OtherSettings {
            monitor
                .warn("the unfinished run in the output folder had other settings; starting again");
        }
        let result = run
            .stream(&mut shots)
            .and_then(|seal| run.finish(seal, &manifest, outputs));
        if result.is_err() && run.journal.is_worth_keeping(run.tally.first.is_some()) {
            monitor.warn(&format!(
                "the finished shots are kept in {} for the next run",
                run.journal.folder().display()
            ));
        } else {
            run.journal.remove();
        }
        result.map(|()| run.tally)
    }

    fn manifest(&self) -> Manifest {
        let mut names: Vec<_> = self.files.files.iter().map(|file| file.name()).collect();
        names.dedup();
        Manifest {
            format: Manifest::FORMAT,
            program: concat!("interbed ", env!("CARGO_PKG_VERSION")).into(),
            outputs: self.segy_names(),
            // The derived `Debug` spells out every field exactly, those added later too.
            settings_digest: state::digest(
                format!("{:?}", (self.settings, self.report)).as_bytes(),
            ),
            report_title: self.report.map(|_| names.join(", ")),
            shard: self.shard,
        }
    }
}

struct Run<'a> {
    survey: &'a Survey<'a>,
    monitor: &'a dyn Monitor,
    journal: Journal,
    tally: Tally,
}

impl Run<'_> {
    /// Brings every shot of this run's share into the journal.
    fn stream(&mut self, shots: &mut Shots) -> Result<Seal> {
        let Survey {
            settings, shard, ..
        } = *self.survey;
        rayon::in_place_scope(|scope| {
            let mut pipeline = Pipeline::new(scope);
            let (mut seal, mut taken) = (Seal::default(), 0);
            loop {
                let shot = shots.next();
                shots
                    .take_warnings()
                    .iter()
                    .for_each(|warning| self.monitor.warn(warning));
                let Some(shot) = shot.transpose()? else { break };
                let (index, digest) = (seal.shots, shot.digest());
                seal.add(digest);
                if shard.is_some_and(|shard| !shard.owns(index)) {
                    continue;
                }
                taken += 1;
                if let Some(entry) = self.journal.replay(index, digest)? {
                    self.tally.add(&entry, self.monitor);
                    self.tally.resumed += 1;
                } else if let Some(oldest) =
                    pipeline.push(move || process(&shot, index, digest, settings))
                {
                    self.record(oldest?)?;
                }
                self.show_progress(shots, taken);
            }
            while let Some(oldest) = pipeline.pop() {
                self.record(oldest?)?;
                self.show_progress(shots, taken);
            }
            shots
                .loss_warnings()
                .iter()
                .for_each(|warning| self.monitor.warn(warning));
            Ok(seal)
        })
    }

    /// Reading runs ahead of the work, so the part read is scaled by the part of it that is done.
    fn show_progress(&self, shots: &Shots, taken: u64) {
        let done = self.tally.shots as f64 / taken as f64;
        self.monitor.advance(
            self.tally.shots,
            shots.fraction_read().map(|read| read * done),
        );
    }

    fn record(&mut self, processed: Processed) -> Result<()> {
        let (mut entry, result) = (processed.entry, processed.result);
        let is_featured = match self.survey.report {
            Some(Featured::Numbered(number)) => number == entry.qc.shot,
            report => report.is_some(),
        };
        if let Some((shot, mut outcome)) = result.filter(|_| is_featured && !self.tally.has_html) {
            outcome.qc.shot = entry.qc.shot;
            entry.html = Some(report::shot(
                &format!("Shot {}", entry.qc.shot),
                &shot,
                &outcome,
            ));
        }
        self.journal.append(&entry, &processed.segments)?;
        self.tally.add(&entry, self.monitor);
        Ok(())
    }

    /// Turns the journal into a finished shard, or into the outputs.
    fn finish(&mut self, seal: Seal, manifest: &Manifest, mut outputs: Outputs) -> Result<()> {
        // A shard cannot know whether the other shards have sound shots.
        if self.tally.shots == seal.shots {
            self.tally.ensure_some_sound()?;
        }
        self.tally.release(self.monitor);
        self.journal.flush()?;
        if let Some(shard) = self.survey.shard {
            return self
                .journal
                .seal(seal, &self.survey.out.join(shard.folder_name()));
        }
        if let (Some(Featured::Numbered(number)), false) = (self.survey.report, self.tally.has_html)
        {
            self.monitor.warn(&format!(
                "--report-shot: there is no sound shot {number} to draw"
            ));
        }
        for (place, name) in manifest.outputs.iter().enumerate() {
            outputs.adopt(name, &state::part_path(self.journal.folder(), place));
        }
        let mut publisher = Publisher::new(&mut outputs, manifest, seal.shots)?;
        let mut cursor = Cursor::new(self.journal.folder(), manifest.outputs.len());
        (0..seal.shots).try_for_each(|index| publisher.add(cursor.entry(index)?))?;
        publisher.finish()?;
        outputs.commit()
    }
}
