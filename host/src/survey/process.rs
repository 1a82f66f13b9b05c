//! One shot, from its recorded traces to the bytes that it adds to each output.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use super::gathers::{Slot, Unit};
use crate::demultiple::{Outcome, Prepared, Settings, Shot};
use crate::files::{Gathers, Placements, RecordedShot, Sensor, Untouched, layers};
use crate::qc::ShotQc;
use crate::{Component, Error, Gather, Result};

/// The SEG-Y outputs, in the order of the bytes that [`process`] gives.
pub(super) fn output_names(sensors: impl IntoIterator<Item = Sensor>) -> Vec<String> {
    let names = |sensor: Sensor| {
        ["predicted", "demultipled"].map(|kind| format!("{kind}_{}.sgy", sensor.name()))
    };
    sensors.into_iter().flat_map(names).collect()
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
    unit: &Unit,
    starts_file: bool,
    settings: &Settings,
) -> Result<(Processed, Vec<Vec<u8>>)> {
    let recorded = &unit.own.recorded;
    let attempt = guarded(recorded, || separate(unit, settings));
    let mut qc = match &attempt {
        Ok((_, outcome, _)) => outcome.qc.clone(),
        Err(error) => ShotQc {
            error: Some(error.to_string()),
            ..ShotQc::default()
        },
    };
    qc.shot = recorded.number();

    let mut segments = Vec::new();
    for (part, component) in recorded.results().into_iter().enumerate() {
        let separated = attempt
            .as_ref()
            .ok()
            .map(|(_, outcome, placements)| (&outcome.components[component], *placements));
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
    let result = attempt
        .ok()
        .map(|(shot, outcome, _)| (shot.clone(), outcome));
    Ok((Processed { record, result }, segments))
}

/// A fault that one shot brings out must not stop the thousands after it.
fn guarded<T>(recorded: &RecordedShot, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(recorded.name_in(Error::data("internal error; please report it"))))
}

fn separate<'a>(
    unit: &'a Unit,
    settings: &Settings,
) -> Result<(&'a Shot, Outcome, &'a Placements)> {
    // The farthest ahead comes first: the jobs before this one are busy with the others.
    let others = unit.neighbours.iter().rev();
    let others = others.filter_map(|slot| Some(&ready(slot, settings).ok()?.prepared));
    let others: Vec<&Prepared> = others.collect();
    let own = ready(&unit.own, settings)?;
    let outcome = own.prepared.demultiple(&own.shot, &others, &own.settings);
    let mut outcome = outcome.map_err(|error| unit.own.recorded.name_in(error))?;
    outcome.qc.warnings.splice(0..0, own.warnings.clone());
    Ok((&own.shot, outcome, &own.placements))
}

/// A gather after the stages that need no neighbour.
pub(super) struct Ready {
    shot: Shot,
    prepared: Prepared,
    settings: Settings,
    placements: Placements,
    warnings: Vec<String>,
}

fn ready<'a>(slot: &'a Slot, settings: &Settings) -> Result<&'a Ready> {
    let recorded = &slot.recorded;
    let found = slot.ready.get().unwrap_or_else(|| {
        let settings = settings.at_gather(slot.cmp.unwrap_or(recorded.number()));
        let made = guarded(recorded, || prepare(recorded, settings));
        slot.ready
            .get_or_init(|| made.map_err(|error| error.to_string()))
    });
    found.as_ref().map_err(Error::data)
}

fn prepare(recorded: &RecordedShot, settings: Settings) -> Result<Ready> {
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
    Ok(Ready {
        prepared: Prepared::new(&shot, &settings).map_err(|error| recorded.name_in(error))?,
        shot,
        settings,
        placements,
        warnings,
    })
}
