//! A shot's primaries and multiples as the layers fitted to it would make them.

use super::account::Account;
use super::layer_fit::{Experiment, LayerFit, Recording};
use super::planes;
use super::prepared::Prepared;
use super::removal::{self, Removal};
use crate::model::{Events, Modeller};
use crate::taup::distances_m;
use crate::{Component, Earth, Gather, Result};

/// How far the wavelet reaches from its centre, in dominant periods. A short one is tried first,
/// since a long one can swallow a nearby reflection.
const SHORT_WAVELET_PERIODS: f64 = 1.6;
const LONG_WAVELET_PERIODS: f64 = 3.5;
/// Above this misfit the wavelet may have a tail or a bubble.
const DOUBTFUL_MISFIT: f64 = 2e-3;
/// Rounds of modelling the spread and fitting again.
const REFINEMENTS: usize = 3;
/// A round that leaves more than this share of the misfit is the last.
const SETTLED: f64 = 0.5;

/// The fitted layers stand only if their multiples need a gain in this range.
const LAYER_GAINS: std::ops::Range<f32> = 0.4..1.6;

struct Layered {
    earth: Earth,
    /// The share of the panels' energy that the layers leave unexplained.
    misfit: f64,
    /// For each component.
    primaries: Vec<Gather>,
    multiples: Vec<Gather>,
}

impl Layered {
    /// `None` where a few flat layers do not explain the shot.
    fn fit(prepared: &Prepared) -> Result<Option<Self>> {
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
            wavelet_periods: SHORT_WAVELET_PERIODS,
            reach_m: prepared.gathers[0].1.reach_m(),
        };
        let Some(mut fit) = refined(prepared, &experiment)? else {
            return Ok(None);
        };
        if fit.misfit() > DOUBTFUL_MISFIT {
            let longer = Experiment {
                wavelet_periods: LONG_WAVELET_PERIODS,
                ..experiment
            };
            fit = refined(prepared, &longer)?
                .filter(|longer| longer.misfit() < SETTLED * fit.misfit())
                .unwrap_or(fit);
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

/// A fit, with what the spread did to the panels allowed for.
fn refined(prepared: &Prepared, experiment: &Experiment) -> Result<Option<LayerFit>> {
    let Some(mut fit) = LayerFit::find(&prepared.panels, experiment)? else {
        return Ok(None);
    };
    for _ in 0..REFINEMENTS {
        let before = fit.misfit();
        // Layers that the modeller refuses are no explanation of the shot.
        let Ok([all]) = shoot(prepared, &fit, [Events::All]) else {
            return Ok(None);
        };
        fit.refine(&prepared.panels_of(&all)?);
        if fit.is_exact() || fit.misfit() > SETTLED * before {
            break;
        }
    }
    Ok(Some(fit))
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

/// Where a few flat layers explain the shot, weighs their multiples against the series' on what
/// their primaries leave of it, and returns the layers.
pub(super) fn bring_in(removal: &mut Removal, account: &mut Account) -> Result<Option<Earth>> {
    let Some(Layered {
        earth,
        misfit,
        primaries,
        multiples,
    }) = Layered::fit(removal.prepared)?
    else {
        account.parameter(
            "layer fit",
            "none: a few flat layers do not explain the shot",
        );
        return Ok(None);
    };
    let mut joint = Removal {
        prepared: removal.prepared,
        target: removal.target.clone(),
        terms: vec![multiples, removal.total(1.0)],
    };
    joint
        .target
        .iter_mut()
        .zip(&primaries)
        .for_each(|(target, primaries)| removal::add(target, -1.0, primaries));
    let gains = joint.combine();
    if !LAYER_GAINS.contains(&gains[0]) {
        account.parameter(
            "layer fit",
            "none: the shot does not hold the fitted layers' multiples",
        );
        return Ok(None);
    }
    *removal = joint;
    account.parameter(
        "layer fit",
        format!(
            "{} layers leave {:.0} dB; their multiples × {:.2}, the series × {:.2}",
            earth.layers().len(),
            10.0 * misfit.log10(),
            gains[0],
            gains[1]
        ),
    );
    Ok(Some(earth))
}
