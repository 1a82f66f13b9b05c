//! One shot, from its recorded traces to the bytes that it adds to each output.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use crate::demultiple::{Outcome, Settings, Shot, demultiple};
use crate::files::{Gathers, Placements, RecordedShot, Untouched, layers};
use crate::qc::ShotQc;
use crate::{Component, Error, Gather, Result};

/// The SEG-Y outputs, in the order of the bytes that [`process`] gives.
pub(super) fn output_names(components: impl IntoIterator<Item = Component>) -> Vec<String> {
    let names = |component: Component| {
        ["predicted", "demultipled"].map(|kind| format!("{kind}_{}.sgy", component.name()))
    };
    components.into_iter().flat_map(names).collect()
}

/// What the journal keeps of a shot.
#[derive(Serialize, Deserialize)]
pub(super) struct ShotRecord {
    pub(super) qc: ShotQc,
    pub(super) parameters: Vec<(String, String)>,
    pub(super) picks_csv: Option<String>,
    pub(super) layers_csv: Option<String>,
    /// The shot's part of the report, if it is the one that the report shows.
    pub(super) html: Option<String>,
}

pub(super) struct Processed {
    pub(super) record: ShotRecord,
    /// What the report draws; `None` for a shot that was passed through.
    pub(super) result: Option<(Shot, Outcome)>,
}

/// A shot that cannot be processed is passed through, with the cause in its QC. An error means
/// that it cannot even be written.
pub(super) fn process(
    recorded: &RecordedShot,
    starts_file: bool,
    settings: &Settings,
) -> Result<(Processed, Vec<Vec<u8>>)> {
    // A fault that one shot brings out must not stop the thousands after it.
    let attempt = catch_unwind(AssertUnwindSafe(|| separate(recorded, settings)))
        .unwrap_or_else(|_| Err(recorded.name_in(Error::data("internal error; please report it"))));
    let mut qc = match &attempt {
        Ok((_, outcome, _)) => outcome.qc.clone(),
        Err(error) => ShotQc {
            error: Some(error.to_string()),
            ..ShotQc::default()
        },
    };
    qc.shot = recorded.number();

    let mut segments = Vec::new();
    for part in 0..recorded.components() {
        let separated = attempt
            .as_ref()
            .ok()
            .map(|(_, outcome, placements)| (&outcome.components[part], placements));
        let results: [(Option<(&Gather, _)>, _); 2] = [
            (
                separated.map(|(gathers, placements)| (&gathers.predicted, placements)),
                Untouched::Zero,
            ),
            (
                separated.map(|(gathers, placements)| (&gathers.demultipled, placements)),
                Untouched::Unchanged,
            ),
        ];
        for (result, untouched) in results {
            segments.push(recorded.encode(part, result, untouched, starts_file)?);
        }
    }
    let outcome = attempt.as_ref().ok().map(|(_, outcome, _)| outcome);
    let parameters = outcome.iter().flat_map(|outcome| &outcome.parameters);
    let record = ShotRecord {
        qc,
        parameters: parameters
            .map(|(name, value)| (name.to_string(), value.clone()))
            .collect(),
        picks_csv: outcome.and_then(|outcome| Some(outcome.picks.as_ref()?.to_csv())),
        layers_csv: outcome.and_then(|outcome| outcome.fitted_earth.as_ref().map(layers::to_csv)),
        html: None,
    };
    let result = attempt.ok().map(|(shot, outcome, _)| (shot, outcome));
    Ok((Processed { record, result }, segments))
}

fn separate(recorded: &RecordedShot, settings: &Settings) -> Result<(Shot, Outcome, Placements)> {
    let Gathers {
        component,
        lead,
        vx,
        shear,
        warnings,
        placements,
    } = recorded.gathers()?;
    let shot = match (component, vx) {
        (Component::Pressure, _) => Shot::pressure(lead),
        (_, None) => Shot::vertical(lead),
        (_, Some(vx)) => Shot::two_component(lead, vx),
    };
    let shot = match shear {
        Some([vz, vx]) => shot.and_then(|shot| shot.with_shear_source(vz, vx)),
        None => shot,
    };
    let shot = shot.map_err(|error| recorded.name_in(error))?;
    let mut outcome = demultiple(&shot, settings).map_err(|error| recorded.name_in(error))?;
    outcome.qc.warnings.splice(0..0, warnings);
    Ok((shot, outcome, placements))
}
