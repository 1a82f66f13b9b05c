//! The outputs besides SEG-Y, made from the shots' records alike by one run and by a merge.

use std::io::{BufWriter, Write};

use serde::Serialize;

use super::process::ShotRecord;
use super::run::{QC, REPORT};
use super::state::Manifest;
use crate::files::Outputs;
use crate::qc::{QcFile, ShotQc};
use crate::{Error, Result, report};

/// A shot in `qc.json`.
#[derive(Serialize)]
struct Described<'a> {
    #[serde(flatten)]
    qc: &'a ShotQc,
    parameters: serde_json::Map<String, serde_json::Value>,
}

/// Takes the records one at a time, and keeps of each only what the survey page draws.
pub(super) fn publish(
    outputs: &mut Outputs,
    manifest: &Manifest,
    warnings: &[String],
    records: impl ExactSizeIterator<Item = Result<ShotRecord>>,
) -> Result<()> {
    let (file, path) = outputs.file(QC.as_ref())?;
    let mut qc = BufWriter::new(file);
    let mut head = format!("\"format\": {}", QcFile::FORMAT);
    if !warnings.is_empty() {
        head += &format!(", \"warnings\": {:#}", serde_json::json!(warnings));
    }
    write!(qc, "{{{head}, \"shots\": [").map_err(Error::io(&path))?;
    let (is_survey, mut line, mut html) = (records.len() > 1, Vec::new(), None);
    for (index, record) in records.enumerate() {
        let record = record?;
        let parameters = record.parameters.into_iter();
        let described = Described {
            qc: &record.qc,
            parameters: parameters.map(|(name, text)| (name, text.into())).collect(),
        };
        writeln!(qc, "{}", if index == 0 { "" } else { "," })
            .and_then(|()| Ok(serde_json::to_writer_pretty(&mut qc, &described)?))
            .map_err(Error::io(&path))?;
        match record.picks_csv {
            Some(csv) if is_survey => outputs.bytes(format!("picks_{:04}.csv", index + 1), csv)?,
            Some(csv) => outputs.bytes("picks.csv", csv)?,
            None => {}
        }
        if let Some(csv) = record.layers_csv.filter(|_| !is_survey) {
            outputs.bytes("fitted_layers.csv", csv)?;
        }
        if manifest.report_title.is_some() {
            line.push(ShotQc {
                level_by_slowness: Vec::new(),
                ..record.qc
            });
            html = html.or(record.html);
        }
    }
    (writeln!(qc, "\n]}}").and_then(|()| qc.flush())).map_err(Error::io(&path))?;
    match &manifest.report_title {
        Some(title) => outputs.bytes(
            REPORT,
            report::page(title, warnings, &line, html.as_deref()),
        ),
        None => Ok(()),
    }
}
