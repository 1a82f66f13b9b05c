//! `predict` on one shot in memory.

use serde_json::json;

use crate::cli::arrays::{Given, Made};
use crate::cli::console::warn_of_shot;
use crate::demultiple::{Prepared, Settings, Shot};
use crate::files::{self, ShotFiles, layers};
use crate::survey::Calibrating;
use crate::{Component, Error, Gather, Result, report};

/// `inputs` holds the flags on polarity.
pub(super) fn run(
    mut given: Given,
    inputs: &ShotFiles,
    settings: &Settings,
    Calibrating {
        given: calibration,
        wells,
        ..
    }: Calibrating,
    has_report: bool,
) -> Result<Made> {
    settings.ensure_suited_to(&inputs.components())?;
    let (shot, doubts) = assemble(&mut given, inputs)?;
    let prepared = Prepared::new(&shot, &settings.at_gather(given.shot, None)?)?;
    let own = (!wells.is_empty())
        .then(|| prepared.calibrated(&wells))
        .transpose()?;
    let (outcome, removals) = prepared.clean(calibration.or(own).as_ref())?;
    let mut outcome = outcome.with_components(&removals, &shot)?;
    outcome.qc.shot = given.shot;
    outcome.qc.warnings.splice(0..0, doubts);
    warn_of_shot(given.shot, &outcome.qc.warnings);

    let (mut made, mut qc) = (Made::default(), json!(outcome.qc));
    for (name, value) in &outcome.parameters {
        qc["parameters"][*name] = value.as_str().into();
    }
    made.add_json("qc", &qc)?;
    if has_report {
        let title = format!("Shot {}", given.shot);
        let (gallery, account) = report::ShotReport::new(&shot, &outcome, None).part(&title);
        let page = report::shots(
            &title,
            &[],
            std::slice::from_ref(&outcome.qc),
            gallery,
            &account,
        );
        made.texts.push(("report", page));
    }
    let picks = outcome.picks.map(|picks| ("picks", picks.to_csv()));
    let earth = (outcome.fitted_earth).map(|earth| ("fitted_layers", layers::to_csv(&earth)));
    made.texts.extend(picks.into_iter().chain(earth));
    for separated in outcome.components {
        let component = separated.component;
        for (kind, gather) in [
            ("predicted", Some(separated.predicted)),
            ("internal", separated.predicted_internal),
            ("surface", separated.predicted_surface),
            ("demultipled", Some(separated.demultipled)),
        ] {
            let Some(gather) = gather else { continue };
            let traces = turned(gather, component, inputs).traces().clone();
            (made.traces).push((format!("{kind}_{}", component.name()), traces));
        }
    }
    Ok(made)
}

/// The shot, with the warnings that a reader would give of it.
fn assemble(given: &mut Given, inputs: &ShotFiles) -> Result<(Shot, Vec<String>)> {
    let mut take = |name, component| {
        let gather = given.gather(name)?;
        Ok::<_, Error>(gather.map(|gather| turned(gather, component, inputs)))
    };
    let [vz, vx, pressure] = [Component::Vz, Component::Vx, Component::Pressure]
        .map(|component| take(component.name(), component));
    let mut shot = match (vz?, vx?, pressure?) {
        (Some(vz), Some(vx), _) => Shot::two_component(vz, vx),
        (Some(vz), None, _) => Shot::vertical(vz),
        (None, _, Some(pressure)) => Shot::pressure(pressure),
        (None, _, None) => Err(Error::data("vz or pressure is needed")),
    }?;
    if let Some((vz, vx)) = take("sv-vz", Component::Vz)?.zip(take("sv-vx", Component::Vx)?) {
        shot = shot.with_shear_source(vz, vx)?;
    }
    let gathers: Vec<&Gather> = shot.iter().map(|(_, gather)| gather).collect();
    let is_radial = inputs.is_radial == Some(true);
    let doubts = files::check_shot(gathers[0], gathers.get(1).copied(), is_radial)?;
    Ok((shot, doubts))
}

/// From the recorded polarity to that of [`Component`], or back.
fn turned(mut gather: Gather, component: Component, inputs: &ShotFiles) -> Gather {
    let is_flipped =
        (inputs.files.iter()).any(|file| file.sensor == component.into() && file.is_flipped);
    for (offset_m, trace) in gather.iter_mut() {
        let is_mirrored = inputs.is_radial == Some(true) && component.sign_at(offset_m) < 0.0;
        if is_flipped != is_mirrored {
            trace.iter_mut().for_each(|sample| *sample = -*sample);
        }
    }
    gather
}
