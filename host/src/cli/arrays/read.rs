//! Files into arrays, under the command line's flags for inputs.

use std::path::PathBuf;

use serde_json::json;
use toml::Table;

use super::call::{Made, parse};
use crate::cli::console::{warn, warn_of_shot};
use crate::files::{self, Overrides};
use crate::job::{Flags, ShotInputs};
use crate::{Result, Traces};

#[derive(clap::Args)]
struct WholeFile {
    #[arg(long)]
    path: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

/// Reads the file `path` as `traces`, with the JSON `axes`.
pub fn read(keywords: &Table) -> Result<Made> {
    let WholeFile { path, overrides } = parse(&Flags::of_group::<WholeFile>(), keywords)?;
    let (traces, offsets_m, warnings) = files::read_whole(&path, &overrides)?;
    warnings.iter().for_each(warn);
    let mut made = Made::default();
    made.add_json("axes", &axes(&traces, offsets_m.as_deref()))?;
    made.traces.push(("traces".into(), traces));
    Ok(made)
}

fn axes(traces: &Traces, offsets_m: Option<&[f64]>) -> serde_json::Value {
    json!({"dt_s": traces.dt_s(), "delay_s": traces.delay_s(), "offsets_m": offsets_m})
}

/// The shots that `predict` would find, each as its components with the JSON `axes` and `shot`.
///
/// After a bad shot it goes on to the next.
pub struct Shots(files::Shots);

impl Shots {
    /// Opens the files that the keywords name.
    pub fn open(keywords: &Table) -> Result<Self> {
        let inputs: ShotInputs = parse(&Flags::of_group::<ShotInputs>(), keywords)?;
        Ok(Self(inputs.files().open()?))
    }
}

impl Iterator for Shots {
    type Item = Result<Made>;

    fn next(&mut self) -> Option<Self::Item> {
        let recorded = self.0.next();
        self.0.take_warnings().iter().for_each(warn);
        Some(recorded?.and_then(|recorded| {
            let (gathers, number) = (recorded.gathers()?, recorded.number());
            warn_of_shot(number, &gathers.warnings);
            let (lead, mut made) = (&gathers.lead, Made::default());
            made.add_json("axes", &axes(lead.traces(), Some(lead.offsets_m())))?;
            made.add_json("shot", &recorded.cmp_number().unwrap_or(number))?;
            let vx = gathers.vx.as_ref().map(|vx| ("vx", vx));
            for (name, gather) in [(gathers.component.name(), lead)].into_iter().chain(vx) {
                made.traces.push((name.into(), gather.traces().clone()));
            }
            Ok(made)
        }))
    }
}
