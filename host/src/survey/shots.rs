//! A run of `predict`: the shots of a file, as a [`Job`].

use std::path::Path;

use super::gathers::Window;
use super::monitor::Monitor;
use super::process::{Featured, ShotRecord, output_names, process};
use super::publish::publish;
use super::run::{self, Job, Next, Work};
use super::state::{Manifest, Seal};
use super::{Shard, Tally};
use crate::Result;
use crate::demultiple::Settings;
use crate::files::{Outputs, ShotFiles, Shots};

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
        output_names(self.files.written())
    }

    pub(crate) fn run(&self, monitor: &dyn Monitor) -> Result<Tally> {
        self.settings.ensure_suited_to(&self.files.components())?;
        let mut shots = self.files.open()?;
        if self.shard.is_some() {
            shots.leave_samples();
        }
        let mut job = Shotwise {
            survey: self,
            monitor,
            shots,
            window: Window::new(self.shard),
            tally: Tally::default(),
            warnings: Vec::new(),
        };
        let inputs: Vec<&Path> = self.files.paths().collect();
        run::run(&mut job, &self.manifest(), &inputs, self.out, monitor)?;
        Ok(job.tally)
    }

    fn manifest(&self) -> Manifest {
        let mut names: Vec<_> = self.files.files.iter().map(|file| file.name()).collect();
        names.dedup();
        let settings = format!("{:?}", (self.settings, self.report));
        let title = self.report.map(|_| names.join(", "));
        Manifest::new(self.segy_names(), &settings, title, self.shard)
    }
}

struct Shotwise<'a> {
    survey: &'a Survey<'a>,
    monitor: &'a dyn Monitor,
    shots: Shots,
    window: Window,
    tally: Tally,
    warnings: Vec<String>,
}

impl Shotwise<'_> {
    /// Components that share a file each bring its warnings.
    fn warn_of_files(&mut self, warnings: Vec<String>) {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.monitor.warn(&warning);
                self.warnings.push(warning);
            }
        }
    }
}

impl<'a> Job<'a> for Shotwise<'a> {
    type Done = ShotRecord;
    type Record = ShotRecord;

    fn next(&mut self, index: u64) -> Result<Option<Next<'a, ShotRecord>>> {
        let unit = self.window.next(|| self.shots.next().transpose());
        let warnings = self.shots.take_warnings();
        self.warn_of_files(warnings);
        let Some(unit) = unit? else {
            return Ok(None);
        };
        let featured = self.survey.report.filter(|_| !self.tally.has_html);
        let (outline, digest, settings) = (unit.own.outline, unit.digest(), self.survey.settings);
        let work: Work<_> = Box::new(move || process(&unit, index == 0, settings, featured));
        let work = digest.map(|digest| (digest, work));
        Ok(Some(Next { outline, work }))
    }

    fn dates(&self) -> Option<u64> {
        Some(self.shots.dates())
    }

    fn settle(&mut self, mut record: ShotRecord) -> ShotRecord {
        // An earlier shot may have been drawn while this one was under way.
        record.html.take_if(|_| self.tally.has_html);
        record
    }

    fn count(&mut self, record: &ShotRecord, is_resumed: bool) {
        self.tally.add(record, self.monitor);
        self.tally.resumed += u64::from(is_resumed);
    }

    fn show_progress(&self, share: f64) {
        let fraction = self.shots.fraction_read().map(|read| read * share);
        self.monitor.advance(fraction);
    }

    fn is_usable(&self) -> bool {
        self.tally.first.is_some()
    }

    fn conclude(&mut self, seal: &mut Seal) -> Result<()> {
        self.warn_of_files(self.shots.loss_warnings());
        seal.warnings.clone_from(&self.warnings);
        // A shard cannot know whether the other shards have usable shots.
        if self.tally.shots == seal.shots {
            self.tally.ensure_some_usable()?;
        }
        self.tally.release(self.monitor);
        Ok(())
    }

    fn publish(
        &mut self,
        outputs: &mut Outputs,
        manifest: &Manifest,
        records: impl ExactSizeIterator<Item = Result<ShotRecord>>,
    ) -> Result<()> {
        if let (Some(Featured::Numbered(number)), false) = (self.survey.report, self.tally.has_html)
        {
            (self.monitor).warn(&format!(
                "--report-shot: there is no usable shot {number} to plot"
            ));
        }
        publish(outputs, manifest, &self.warnings, records)
    }
}
