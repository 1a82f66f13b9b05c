//! A run of `predict`: the shots of a file, as a [`Job`].

use std::collections::VecDeque;
use std::path::Path;

use super::estimate::{self, Calibrating, Gathers, KeptGathers};
use super::monitor::Monitor;
use super::process::{Featured, ShotRecord, output_names, process};
use super::publish::publish;
use super::run::{self, Job, Next, Work};
use super::state::{Manifest, Seal};
use super::{Recipe, Shard, Tally};
use crate::Result;
use crate::calibration::{Calibration, GatherEstimates};
use crate::demultiple::Settings;
use crate::files::{OutputFormat, Outputs, RecordedShot, ShotFiles, Shots, is_pipe};
use crate::report::Gallery;

pub(crate) struct Survey<'a> {
    pub(crate) files: &'a ShotFiles,
    pub(crate) settings: &'a Settings,
    pub(crate) calibrating: &'a Calibrating,
    pub(crate) recipe: &'a Recipe,
    /// `None` for no report.
    pub(crate) report: Option<Featured>,
    pub(crate) shard: Option<Shard>,
    pub(crate) out: &'a Path,
}

impl Survey<'_> {
    /// The names of the SEG-Y files that the run writes.
    pub(crate) fn segy_names(&self) -> Vec<String> {
        output_names(self.files.written(), self.settings.has_free_surface())
    }

    pub(crate) fn run(&self, monitor: &dyn Monitor) -> Result<Tally> {
        self.ensure_consistent()?;
        let Calibrating {
            given,
            is_all,
            wells,
        } = self.calibrating;
        let (mut shots, mut manifest) = (self.files.open()?, self.manifest());
        let inputs: Vec<&Path> = self.files.paths().collect();
        run::outputs(&manifest, &inputs, self.out)?;

        let (mut held, is_piped) = (VecDeque::new(), inputs.iter().any(|path| is_pipe(path)));
        let estimated = match given {
            Some(given) => Ok((given.clone(), KeptGathers::new())),
            None if is_piped => {
                held = estimate::hold(|| shots.next().transpose(), RecordedShot::bytes);
                Gathers::Held(&held).calibrate(self.settings, wells)
            }
            None => Gathers::Files(self.files).calibrate(self.settings, wells),
        };
        if self.shard.is_some() || *is_all {
            shots.leave_samples();
        }
        if *is_all {
            // Damage is the second pass's to report, and there is none.
            let rest = shots.by_ref().take(if is_piped { 0 } else { usize::MAX });
            held.into_iter()
                .chain(rest)
                .try_for_each(|shot| shot.map(drop))?;
            (shots.take_warnings().iter()).for_each(|warning| monitor.warn(warning));
            let calibration = estimated?.0;
            estimate::publish_alone(&calibration, &inputs, self.out)?;
            return Ok(Tally::of_calibration(calibration));
        }
        // Without a calibration each gather makes its own, or says why it cannot.
        let estimated = if wells.is_empty() {
            estimated.ok()
        } else {
            Some(estimated?)
        };
        let (calibration, kept) = estimated.unzip();
        manifest.calibration = calibration;
        let mut job = Shotwise {
            survey: self,
            calibration: manifest.calibration.as_ref(),
            monitor,
            held,
            shots,
            kept: kept.unwrap_or_default(),
            tally: Tally::default(),
            warnings: Vec::new(),
        };
        run::run(
            &mut job,
            (&manifest, self.recipe),
            &inputs,
            self.out,
            monitor,
        )?;
        Ok(job.tally)
    }

    /// Fails if the settings do not go with the components, or with a given calibration.
    pub(super) fn ensure_consistent(&self) -> Result<()> {
        self.settings.ensure_suited_to(&self.files.components())?;
        let mut given = self.calibrating.given.iter();
        given.try_for_each(|given| self.settings.ensure_served_by(given.fit()))
    }

    fn manifest(&self) -> Manifest {
        let mut names: Vec<_> = self.files.files.iter().map(|file| file.name()).collect();
        names.dedup();
        let title = self.report.map(|_| names.join(", "));
        Manifest::new(self.segy_names(), self.recipe, title, self.shard)
    }
}

struct Shotwise<'a> {
    survey: &'a Survey<'a>,
    monitor: &'a dyn Monitor,
    calibration: Option<&'a Calibration>,
    /// The beginning of a pipe, which comes before the rest of `shots`.
    held: VecDeque<Result<RecordedShot>>,
    shots: Shots,
    kept: KeptGathers,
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
        let next = self.held.pop_front().or_else(|| self.shots.next());
        let warnings = self.shots.take_warnings();
        self.warn_of_files(warnings);
        let Some(mut recorded) = next.transpose()? else {
            return Ok(None);
        };
        let mut outline = None;
        if let Some(shard) = self.survey.shard {
            if shard.owns(index) {
                recorded.read_samples()?;
            }
            outline = Some(recorded.outline()?);
        }
        let featured = self.survey.report.filter(|_| !self.tally.has_html);
        let shown = (
            featured,
            self.survey.report.is_some() && Gallery::may_show(index),
        );
        let (digest, kept) = (recorded.digest(), self.kept.remove(&(index as usize)));
        let settings = (self.survey.settings, self.calibration);
        let work: Work<_> =
            Box::new(move || process((&recorded, kept), index == 0, settings, shown));
        let work = digest.map(|digest| (digest, work));
        Ok(Some(Next { outline, work }))
    }

    fn dates(&self) -> Option<u64> {
        Some(self.shots.dates())
    }

    fn first_gather(&self) -> Option<GatherEstimates> {
        self.tally.estimates
    }

    fn keeps_headers(&self) -> bool {
        self.survey.files.overrides.output_format == OutputFormat::Same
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
