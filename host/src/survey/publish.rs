//! The outputs besides SEG-Y, made from the shots' entries alike by one run and by a merge.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use serde::Serialize;

use super::state::{Entry, Manifest};
use crate::files::Outputs;
use crate::qc::{QcFile, ShotQc};
use crate::{Error, Result, report};

pub(super) const QC: &str = "qc.json";
pub(super) const REPORT: &str = "report.html";

/// A shot in `qc.json`.
#[derive(Serialize)]
struct Described<'a> {
    #[serde(flatten)]
    qc: &'a ShotQc,
    parameters: serde_json::Map<String, serde_json::Value>,
}

/// Takes the entries one at a time, and keeps of each only what the survey page draws.
pub(super) struct Publisher<'a> {
    outputs: &'a mut Outputs,
    report_title: Option<&'a str>,
    is_survey: bool,
    qc: BufWriter<File>,
    qc_path: PathBuf,
    line: Vec<ShotQc>,
    html: Option<String>,
}

impl<'a> Publisher<'a> {
    pub(super) fn new(
        outputs: &'a mut Outputs,
        manifest: &'a Manifest,
        shots: u64,
    ) -> Result<Self> {
        let (file, qc_path) = outputs.file(QC.as_ref())?;
        let mut qc = BufWriter::new(file);
        write!(qc, "{{\"format\": {}, \"shots\": [", QcFile::FORMAT)
            .map_err(Error::io(&qc_path))?;
        let report_title = manifest.report_title.as_deref();
        Ok(Self {
            outputs,
            report_title,
            is_survey: shots > 1,
            qc,
            qc_path,
            line: Vec::new(),
            html: None,
        })
    }

    pub(super) fn add(&mut self, entry: Entry) -> Result<()> {
        let parameters = entry
            .parameters
            .into_iter()
            .map(|(name, value)| (name, value.into()))
            .collect();
        let described = Described {
            qc: &entry.qc,
            parameters,
        };
        writeln!(self.qc, "{}", if entry.index == 0 { "" } else { "," })
            .and_then(|()| Ok(serde_json::to_writer_pretty(&mut self.qc, &described)?))
            .map_err(Error::io(&self.qc_path))?;
        let place = if self.is_survey {
            format!("_{:04}", entry.index + 1)
        } else {
            String::new()
        };
        if let Some(csv) = entry.picks_csv {
            self.outputs.bytes(format!("picks{place}.csv"), csv)?;
        }
        if let Some(csv) = entry.layers_csv.filter(|_| !self.is_survey) {
            self.outputs.bytes("fitted_layers.csv", csv)?;
        }
        if self.report_title.is_some() {
            self.line.push(ShotQc {
                level_by_slowness: Vec::new(),
                ..entry.qc
            });
            self.html = self.html.take().or(entry.html);
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        writeln!(self.qc, "\n]}}")
            .and_then(|()| self.qc.flush())
            .map_err(Error::io(&self.qc_path))?;
        if let Some(title) = self.report_title {
            self.outputs.bytes(
                REPORT,
                report::page(title, &self.line, self.html.as_deref()),
            )?;
        }
        Ok(())
    }
}
