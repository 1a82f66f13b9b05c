//! A run of `section`: the blocks of a stacked line or volume, as a [`Job`].

use std::collections::VecDeque;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Shard;
use super::monitor::Monitor;
use super::run::{self, Job, Next, QC, REPORT};
use super::state::{self, Manifest, Seal};
use crate::files::{Outputs, Overrides, RecordedPiece, Stack, display_name};
use crate::report::section::{Drawn, Page, Sketch};
use crate::section::{Blocks, Findings, Limits, SectionQc, Totals};
use crate::{Error, Result};

pub(super) const OUTPUTS: [&str; 2] = ["predicted.sgy", "demultipled.sgy"];

pub(crate) struct Section<'a> {
    pub(crate) path: &'a Path,
    pub(crate) overrides: &'a Overrides,
    pub(crate) limits: &'a Limits,
    /// `None` for no report.
    pub(crate) report: Option<Drawn>,
    pub(crate) shard: Option<Shard>,
    pub(crate) out: &'a Path,
}

/// How a run of `section` went.
#[derive(Default)]
pub(crate) struct SectionTally {
    pub(crate) traces: u64,
    /// Traces that an earlier run had finished.
    pub(crate) resumed: u64,
    /// `None` from a shard.
    pub(crate) qc: Option<SectionQc>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct BlockRecord {
    pub(super) findings: Findings,
    sketch: Option<Sketch>,
}

impl Section<'_> {
    pub(crate) fn run(&self, monitor: &dyn Monitor) -> Result<SectionTally> {
        let settings = format!("{:?}", (self.limits, self.report));
        let title = self.report.map(|_| display_name(self.path));
        let manifest = Manifest::new(OUTPUTS.map(Into::into).into(), &settings, title, self.shard);
        let mut job = Blockwise {
            section: self,
            monitor,
            stack: Stack::open(self.path, self.overrides)?,
            blocks: Blocks::default(),
            recorded: VecDeque::new(),
            tally: SectionTally::default(),
        };
        run::run(&mut job, &manifest, &[self.path], self.out, monitor)
            .map_err(|error| error.in_file(self.path))?;
        Ok(job.tally)
    }
}

struct Blockwise<'a> {
    section: &'a Section<'a>,
    monitor: &'a dyn Monitor,
    stack: Stack,
    blocks: Blocks,
    /// The pieces whose blocks are still to come.
    recorded: VecDeque<RecordedPiece>,
    tally: SectionTally,
}

impl<'a> Job<'a> for Blockwise<'a> {
    type Done = BlockRecord;
    type Record = BlockRecord;

    fn next(&mut self, index: u64) -> Result<Option<Next<'a, BlockRecord>>> {
        let (block, recorded) = loop {
            let (piece, recorded) = self.stack.next()?.unzip();
            self.recorded.extend(recorded);
            if self.recorded.is_empty() {
                return Ok(None);
            }
            if let Some(block) = self.blocks.push(piece)
                && let Some(recorded) = self.recorded.pop_front()
            {
                break (block, recorded);
            }
        };
        let digests: Vec<u8> = block.digests().flat_map(u64::to_le_bytes).collect();
        let Section { limits, report, .. } = *self.section;
        let work = move || {
            let cleaned = block.clean(limits)?;
            let segments = recorded.encode(&cleaned.predicted, &cleaned.subtracted, index == 0)?;
            let sketch = report.and_then(|drawn| Sketch::of(block.piece(), &cleaned, drawn));
            let mut findings = cleaned.findings;
            findings.warnings = recorded.warnings;
            Ok((BlockRecord { findings, sketch }, segments))
        };
        Ok(Some(Next {
            outline: None,
            work: Some((state::digest(&digests), Box::new(work))),
        }))
    }

    fn settle(&mut self, done: BlockRecord) -> BlockRecord {
        done
    }

    fn count(&mut self, record: &BlockRecord, is_resumed: bool) {
        self.tally.traces += record.findings.traces;
        self.tally.resumed += u64::from(is_resumed) * record.findings.traces;
    }

    fn show_progress(&self, share: f64) {
        let fraction = self.stack.fraction_read().map(|read| read * share);
        self.monitor.advance(fraction);
    }

    fn is_usable(&self) -> bool {
        true
    }

    fn conclude(&mut self, _: &mut Seal) -> Result<()> {
        Ok(())
    }

    fn publish(
        &mut self,
        outputs: &mut Outputs,
        manifest: &Manifest,
        records: impl ExactSizeIterator<Item = Result<BlockRecord>>,
    ) -> Result<()> {
        self.tally.qc = Some(publish(outputs, manifest, records, self.monitor)?);
        Ok(())
    }
}

/// Adds `qc.json` and the report, alike for one run and for a merge.
pub(super) fn publish(
    outputs: &mut Outputs,
    manifest: &Manifest,
    records: impl Iterator<Item = Result<BlockRecord>>,
    monitor: &dyn Monitor,
) -> Result<SectionQc> {
    let (mut totals, mut page) = (Totals::default(), Page::default());
    for record in records {
        let BlockRecord { findings, sketch } = record?;
        totals.add(findings);
        sketch.into_iter().for_each(|sketch| page.add(sketch));
    }
    let qc = totals.finish()?;
    qc.warnings.iter().for_each(|warning| monitor.warn(warning));
    let json = serde_json::to_string_pretty(&qc).map_err(|error| Error::data(error.to_string()))?;
    outputs.bytes(QC, json + "\n")?;
    if let Some(title) = &manifest.report_title {
        if page.is_empty() {
            monitor.warn("--report-inline: there is no such line to plot");
        }
        outputs.bytes(REPORT, page.html(title, &qc))?;
    }
    Ok(qc)
}
