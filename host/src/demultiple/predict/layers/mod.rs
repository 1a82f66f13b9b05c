//! A shot's primaries and multiples as flat layers fitted to it would make them.
//!
//! A P source never records `ss`, without which the series gets converted multiples wrong. Where
//! the shot is a handful of distinct reflections from lossless rock, the times and angle dependence
//! of `pp` and `sp` fix the layers, and those give every multiple. Layers that are slightly wrong
//! give wide-angle multiples that are very wrong, so they must explain the whole spread.

mod column;
mod declined;
mod descent;
mod experiment;
mod fit;
mod lanes;
mod prospect;
mod response;
mod search;
mod spread;
#[cfg(test)]
mod tests;

use std::fmt;

use super::series::Series;
use crate::calibration::Scaling;
use crate::demultiple::condition::Record;
use crate::demultiple::plane_waves::{PlaneWaves, Wavefield};
use crate::demultiple::{Settings, planes};
use crate::model::{Events, Modeller};
use crate::signal::taup::distances_m;
use crate::{Component, Earth, Gather, Result};
pub(in crate::demultiple) use declined::Declined;
use experiment::{Experiment, Recording};
use fit::LayerFit;

/// How far the wavelet reaches from its centre, in dominant periods: a Ricker wavelet is 80 dB down
/// at the first. It is tried first, since a long one can swallow a nearby reflection.
const SHORT_WAVELET_PERIODS: f64 = 1.6;
const LONG_WAVELET_PERIODS: f64 = 3.5;
/// Above this misfit, five times that of a finite-difference shot, the wavelet may have a tail.
const DOUBTFUL_MISFIT: f64 = 2e-3;
/// Rounds of modelling the spread and fitting again. Each gains about 10 dB on modelled shots.
const REFINEMENTS: usize = 3;
/// A round that leaves more than this share of the misfit has met the noise, and is the last.
const SETTLED: f64 = 0.5;

/// Layers that explain a shot.
pub(in crate::demultiple) struct Layers {
    pub(in crate::demultiple) earth: Earth,
    pub(super) primaries: Wavefield,
    /// The share of the spread's energy that they leave, over and above the noise.
    unexplained: f64,
}

/// The layers with their multiples.
pub(super) struct Explanation {
    pub(super) layers: Layers,
    pub(super) internal: Wavefield,
    pub(super) surface: Option<Wavefield>,
}

pub(super) fn fit(
    record: &Record,
    waves: &PlaneWaves,
    scaling: &Scaling,
    series: &Series,
    settings: &Settings,
) -> Result<Result<Explanation, Declined>> {
    if !settings.layer_fit || settings.terms.is_some() || settings.limits_generators() {
        return Ok(Err(Declined::NotAsked));
    }
    if (settings.surface()).is_some_and(|surface| surface.source_depth_m.is_none()) {
        return Ok(Err(Declined::SurfaceSource));
    }
    if let Some(declined) =
        prospect::obstacle(waves, scaling, series, settings.surface().is_some())?
    {
        return Ok(Err(declined));
    }
    let shooting = Shooting {
        record,
        waves,
        settings,
    };
    let experiment = Experiment {
        medium: settings.medium,
        recording: match record.gathers[..] {
            [(Component::Pressure, _)] => Recording::Pressure,
            [_] => Recording::Vertical,
            _ => Recording::TwoComponent,
        },
        receivers: settings.receivers(),
        surface: settings.surface(),
        band: waves.band,
        wavelet_periods: SHORT_WAVELET_PERIODS,
        reach_m: record.gathers[0].1.reach_m(),
    };
    let mut fit = match shooting.refined(&experiment)? {
        Ok(fit) => fit,
        Err(declined) => return Ok(Err(declined)),
    };
    if fit.misfit() > DOUBTFUL_MISFIT {
        let longer = Experiment {
            wavelet_periods: LONG_WAVELET_PERIODS,
            ..experiment
        };
        fit = (shooting.refined(&longer)?.ok())
            .filter(|longer| longer.misfit() < SETTLED * fit.misfit())
            .unwrap_or(fit);
    }
    shooting.explanation(&fit)
}

/// Models shots like the recorded one.
struct Shooting<'a> {
    record: &'a Record,
    waves: &'a PlaneWaves,
    settings: &'a Settings,
}

impl Shooting<'_> {
    /// A fit, with what the spread did to the panels allowed for.
    fn refined(&self, experiment: &Experiment) -> Result<Result<LayerFit, Declined>> {
        let Some(mut fit) = LayerFit::find(&self.waves.panels, experiment)? else {
            return Ok(Err(Declined::Unexplained));
        };
        for _ in 0..REFINEMENTS {
            let before = fit.misfit();
            // Layers that the modeller refuses are no explanation of the shot.
            let Ok([all]) = self.shoot(&fit, [Events::All]) else {
                return Ok(Err(Declined::Unexplained));
            };
            let unexplained = spread::unexplained(self.record, self.waves, &all);
            if unexplained > spread::HOPELESS {
                return Ok(Err(Declined::Inexact(unexplained)));
            }
            fit.refine(&self.waves.panels_of(&self.record.live_of(&all)?)?);
            if fit.is_exact() || fit.misfit() > SETTLED * before {
                break;
            }
        }
        Ok(Ok(fit))
    }

    fn explanation(&self, fit: &LayerFit) -> Result<Result<Explanation, Declined>> {
        let Ok([primaries, multiples]) = self.shoot(fit, [Events::Primaries, Events::Multiples])
        else {
            return Ok(Err(Declined::Unexplained));
        };
        let mut all = primaries.clone();
        (all.iter_mut().zip(&multiples))
            .for_each(|(all, multiples)| all.add_scaled(1.0, multiples));
        let unexplained = spread::unexplained(self.record, self.waves, &all);
        if unexplained > spread::TOLERATED {
            return Ok(Err(Declined::Inexact(unexplained)));
        }
        let wavefield = |gathers: Vec<Gather>| -> Result<Wavefield> {
            let panels = self.waves.panels_of(&self.record.live_of(&gathers)?)?;
            Ok(Wavefield { panels, gathers })
        };
        let mut multiples = wavefield(multiples)?;
        let (internal, surface) = match self.internal_under_surface(fit)? {
            Some(internal) => {
                multiples.subtract(&internal);
                (internal, Some(multiples))
            }
            None => (multiples, None),
        };
        Ok(Ok(Explanation {
            layers: Layers {
                earth: fit.earth()?,
                primaries: wavefield(primaries)?,
                unexplained,
            },
            internal,
            surface,
        }))
    }

    /// The multiples that never reach the free surface, if there is one.
    fn internal_under_surface(&self, fit: &LayerFit) -> Result<Option<Wavefield>> {
        let Some(surface) = self.settings.surface() else {
            return Ok(None);
        };
        let (earth, wavelet, pp) = (
            fit.earth()?,
            fit.wavelet(1.0)?,
            planes::pp(&self.waves.panels),
        );
        let modelled = Modeller::new(&earth, &wavelet, pp.traces().dt_s(), pp.traces().samples())?
            .plane_waves(pp.slownesses(), Events::Multiples)?;
        let recorded = interbed_kernel::Panels::from_fn(|panel| {
            self.waves
                .panels
                .get(panel)
                .and(modelled.get(panel))
                .cloned()
        });
        let ghosted = surface.restore_ghosts(&recorded)?;
        self.waves.wavefield(ghosted, self.record).map(Some)
    }

    /// The fitted layers' gathers on the shot's spread, for each choice of events.
    fn shoot<const N: usize>(
        &self,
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
        let wavelet = fit.wavelet((2.0 / (impedance * self.waves.gain)) as f32)?;
        let axis = planes::pp(&self.waves.panels).traces();
        let samples = axis.samples() + self.waves.band.samples(2.0, axis);
        let mut modeller = Modeller::new(&earth, &wavelet, axis.dt_s(), samples)?;
        if let Some(surface) = self.settings.surface() {
            let [source_m, receivers_m] =
                [surface.source_depth_m, surface.hydrophone_depth_m].map(Option::unwrap_or_default);
            modeller = modeller
                .with_free_surface(true)
                .with_depths(source_m, receivers_m)?;
        }
        let recorded = &self.record.gathers;
        let distances_m = distances_m(recorded.iter().flat_map(|(_, gather)| gather.offsets_m()));
        let shots = modeller.shots(self.settings.source, &distances_m, events)?;
        let mut gathers = [const { Vec::new() }; N];
        for (gathers, shot) in gathers.iter_mut().zip(shots) {
            for (wanted, like) in recorded {
                for (component, folded) in shot.iter().filter(|(component, _)| component == wanted)
                {
                    gathers.push(self.waves.transform.unfold(
                        component,
                        folded,
                        like.offsets_m(),
                    )?);
                }
            }
        }
        Ok(gathers)
    }
}

impl fmt::Display for Layers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, percent) = (self.earth.layers().len(), 100.0 * self.unexplained);
        write!(
            f,
            "{count} layers explain the shot, with a residual of {percent:.2}% above the noise"
        )
    }
}
