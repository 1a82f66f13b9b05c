//! A shot's primaries and multiples as the layers fitted to it would make them.

use super::layer_fit::{Experiment, LayerFit, Recording};
use super::planes;
use super::prepared::Prepared;
use crate::model::{Events, Modeller};
use crate::taup::distances_m;
use crate::{Component, Earth, Gather, Result};

/// Rounds of modelling the spread and fitting again.
const REFINEMENTS: usize = 2;
/// A round that leaves more than this share of the misfit is the last.
const SETTLED: f64 = 0.5;

pub(super) struct Layered {
    pub(super) earth: Earth,
    /// The share of the panels' energy that the layers leave unexplained.
    pub(super) misfit: f64,
    /// For each component.
    pub(super) primaries: Vec<Gather>,
    pub(super) multiples: Vec<Gather>,
}

impl Layered {
    /// `None` where a few flat layers do not explain the shot.
    pub(super) fn fit(prepared: &Prepared) -> Result<Option<Self>> {
        let settings = prepared.settings;
        // The modeller has no source that pushes on the surface.
        if settings
            .surface()
            .is_some_and(|surface| surface.source_depth_m.is_none())
        {
            return Ok(None);
        }
        let recording = match prepared.gathers[..] {
            [(Component::Pressure, _)] => Recording::Pressure,
            [_] => Recording::Vertical,
            _ => Recording::TwoComponent,
        };
        let experiment = Experiment {
            medium: settings.medium,
            recording,
            receivers: settings.receivers(),
            surface: settings.surface(),
            band: prepared.band(),
            reach_m: prepared.gathers[0].1.reach_m(),
        };
        let Some(mut fit) = LayerFit::find(&prepared.panels, &experiment)? else {
            return Ok(None);
        };
        for _ in 0..REFINEMENTS {
            let before = fit.misfit();
            // Layers that the modeller refuses are no explanation of the shot.
            let Ok([all]) = shoot(prepared, &fit, [Events::All]) else {
                return Ok(None);
            };
            fit.refine(&prepared.panels_of(&all)?);
            if fit.misfit() > SETTLED * before {
                break;
            }
        }
        let Ok([primaries, multiples]) =
            shoot(prepared, &fit, [Events::Primaries, Events::Multiples])
        else {
            return Ok(None);
        };
        Ok(Some(Self {
            earth: fit.earth()?,
            misfit: fit.misfit(),
            primaries,
            multiples,
        }))
    }
}

/// The fitted layers' gathers on the shot's spread, for each choice of events.
fn shoot<const N: usize>(
    prepared: &Prepared,
    fit: &LayerFit,
    events: [Events; N],
) -> Result<[Vec<Gather>; N]> {
    let earth = fit.earth()?;
    // The panels of an explosion are half its plane waves, and pressure carries ρ·vp.
    let impedance = if earth.top().is_fluid() {
        earth.top().rho * earth.top().vp
    } else {
        1.0
    };
    let wavelet = fit.wavelet((2.0 / impedance) as f32)?;
    let axis = planes::pp(&prepared.panels).traces();
    let samples = axis.samples() + prepared.band().samples(2.0, axis);
    let mut modeller = Modeller::new(&earth, &wavelet, axis.dt_s(), samples)?;
    if let Some(surface) = prepared.settings.surface() {
        let [source_m, receivers_m] =
            [surface.source_depth_m, surface.hydrophone_depth_m].map(Option::unwrap_or_default);
        modeller = modeller
            .with_free_surface(true)
            .with_depths(source_m, receivers_m)?;
    }
    let distances_m = distances_m(
        prepared
            .gathers
            .iter()
            .flat_map(|(_, gather)| gather.offsets_m()),
    );
    let mut gathers = [const { Vec::new() }; N];
    for (gathers, shot) in
        gathers
            .iter_mut()
            .zip(modeller.shots(prepared.settings.source, &distances_m, events)?)
    {
        for (wanted, like) in &prepared.gathers {
            for (component, folded) in shot.iter().filter(|(component, _)| component == wanted) {
                gathers.push(prepared.decomposition.transform.unfold(
                    component,
                    folded,
                    like.offsets_m(),
                )?);
            }
        }
    }
    Ok(gathers)
}
