//! One shot, from its recorded traces to the bytes that it adds to each output.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use super::gathers::{Ready, Slot, Unit};
use crate::demultiple::{Outcome, Prepared, Removal, Settings, Shot};
use crate::files::{Gathers, Placements, RecordedShot, Sensor, Untouched, layers};
use crate::qc::ShotQc;
use crate::{Component, Error, Result, report};

/// The report draws at least this many traces of a larger shot, and fewer than twice as many.
const DRAWN_TRACES: usize = 400;

/// The SEG-Y outputs, in the order of the bytes that [`process`] gives.
pub(super) fn output_names(sensors: impl IntoIterator<Item = Sensor>) -> Vec<String> {
    let names = |sensor: Sensor| {
        ["predicted", "demultipled"].map(|kind| format!("{kind}_{}.sgy", sensor.name()))
    };
    sensors.into_iter().flat_map(names).collect()
}

/// What the journal keeps of a shot.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct ShotRecord {
    pub(super) qc: ShotQc,
    pub(super) parameters: Vec<(String, String)>,
    pub(super) picks_csv: Option<String>,
    pub(super) layers_csv: Option<String>,
    /// The shot's part of the report, if it is the one that the report shows.
    pub(super) html: Option<String>,
}

/// A shot that cannot be processed is passed through, with the cause in its QC. An error means
/// that it cannot even be written.
///
/// A shot may fill much of the memory. So it is unpacked once for the stages, which let it go, and
/// once for the results, which go trace by trace into their bytes.
pub(super) fn process(
    unit: &Unit,
    starts_file: bool,
    settings: &Settings,
    featured: Option<Featured>,
) -> Result<(ShotRecord, Vec<Vec<u8>>)> {
    let recorded = &unit.own.recorded;
    let (outcome, removals) = match guarded(recorded, || clean(unit, settings)) {
        Ok(done) => done,
        Err(error) => return pass_through(recorded, starts_file, &error),
    };
    let html = (featured.filter(|featured| featured.may_be(recorded.number())))
        .map(|_| draw(recorded, outcome.clone(), &removals))
        .transpose()?;

    crate::allocator::trim();
    let (shot, placements, _) = unpack(recorded)?;
    let (parts, mut demultipled, mut segments) = (recorded.results(), Vec::new(), Vec::new());
    let inputs = Vec::from_iter(shot.iter().map(|(_, gather)| gather));
    for (part, &component) in parts.iter().enumerate() {
        let trace = |index| removals[component].demultipled(inputs[component], index);
        demultipled.push(recorded.encode(
            part,
            Some((trace, &placements)),
            Untouched::Unchanged,
            starts_file,
        )?);
    }
    drop(shot);
    for (part, demultipled) in demultipled.into_iter().enumerate() {
        let trace = |index| removals[parts[part]].predicted(index);
        let predicted = recorded.encode(
            part,
            Some((trace, &placements)),
            Untouched::Zero,
            starts_file,
        )?;
        segments.extend([predicted, demultipled]);
    }
    let parameters = outcome.parameters.into_iter();
    let record = ShotRecord {
        qc: outcome.qc,
        parameters: parameters
            .map(|(name, value)| (name.into(), value))
            .collect(),
        picks_csv: outcome.picks.map(|picks| picks.to_csv()),
        layers_csv: outcome.fitted_earth.as_ref().map(layers::to_csv),
        html,
    };
    Ok((record, segments))
}

fn pass_through(
    recorded: &RecordedShot,
    starts_file: bool,
    cause: &Error,
) -> Result<(ShotRecord, Vec<Vec<u8>>)> {
    let mut record = ShotRecord::default();
    (record.qc.shot, record.qc.error) = (recorded.number(), Some(cause.to_string()));
    let nothing = None::<(fn(usize) -> Vec<f32>, _)>;
    let segments = (0..recorded.results().len()).flat_map(|part| {
        [Untouched::Zero, Untouched::Unchanged]
            .map(|untouched| recorded.encode(part, nothing, untouched, starts_file))
    });
    Ok((record, segments.collect::<Result<_>>()?))
}

/// The shot's part of the report, from no more traces than its pictures have room for.
///
/// It unpacks a copy of its own: holding the results' copy beside the pictures raised the peak by 5%.
fn draw(recorded: &RecordedShot, outcome: Outcome, removals: &[Removal]) -> Result<String> {
    let (shot, ..) = unpack(recorded)?;
    let traces = shot.iter().map(|(_, gather)| gather.traces().count()).max();
    let step = (traces.unwrap_or(0) / DRAWN_TRACES).max(1);
    let heading = match step {
        1 => format!("Shot {}", outcome.qc.shot),
        _ => format!("Shot {}, with one trace in {step} shown", outcome.qc.shot),
    };
    let (thinned, outcome) = (
        shot.thinned(step)?,
        outcome.with_components(removals, &shot, step)?,
    );
    drop(shot);
    Ok(report::shot(&heading, &thinned, &outcome))
}

/// A fault that one shot brings out must not stop the thousands after it.
fn guarded<T>(recorded: &RecordedShot, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(recorded.name_in(Error::data("internal error; please report it"))))
}

fn clean(unit: &Unit, settings: &Settings) -> Result<(Outcome, Vec<Removal>)> {
    // The farthest ahead comes first: the jobs before this one are busy with the others.
    let others = unit.neighbours.iter().rev();
    let others = others.filter_map(|slot| Some(&ready(slot, settings).ok()?.prepared));
    let others: Vec<&Prepared> = others.collect();
    // A shot is nobody's neighbour, and need not be kept.
    let own = match unit.own.cmp {
        Some(_) => ready(&unit.own, settings)?,
        None => &prepare(&unit.own, settings)?,
    };
    let cleaned = own.prepared.clean(&others, &own.settings);
    let (mut outcome, removals) = cleaned.map_err(|error| unit.own.recorded.name_in(error))?;
    outcome.qc.shot = unit.own.recorded.number();
    outcome.qc.warnings.splice(0..0, own.warnings.clone());
    Ok((outcome, removals))
}

fn ready<'a>(slot: &'a Slot, settings: &Settings) -> Result<&'a Ready> {
    let found = slot.ready.get().unwrap_or_else(|| {
        let made = guarded(&slot.recorded, || prepare(slot, settings));
        slot.ready
            .get_or_init(|| made.map_err(|error| error.to_string()))
    });
    found.as_ref().map_err(Error::data)
}

fn prepare(Slot { recorded, cmp, .. }: &Slot, settings: &Settings) -> Result<Ready> {
    let settings = settings.at_gather(cmp.unwrap_or(recorded.number()));
    let (shot, _, warnings) = unpack(recorded)?;
    let prepared = Prepared::new(shot, &settings).map_err(|error| recorded.name_in(error))?;
    Ok(Ready {
        prepared,
        settings,
        warnings,
    })
}

/// The gathers, the way back to their headers, and what the reading gave cause to say.
fn unpack(recorded: &RecordedShot) -> Result<(Shot, Placements, Vec<String>)> {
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
    Ok((shot, placements, warnings))
}

/// Which shot the report draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Featured {
    FirstUsable,
    Numbered(i64),
}

impl Featured {
    /// Whether it is the shot with this number, if no earlier one is.
    pub(super) fn may_be(self, number: i64) -> bool {
        self == Self::FirstUsable || self == Self::Numbered(number)
    }
}
