//! Stage 5: a shot's multiples, from the series or from flat layers that explain the whole shot.

mod converted;
mod layers;
mod series;
mod shear;

use interbed_kernel::{Panel, Panels};

use super::condition::Record;
use super::plane_waves::{PlaneWaves, Wavefield};
use super::surface::Separation;
use super::{Settings, fade, planes};
use crate::calibration::Scaling;
use crate::iss::Operator;
use crate::picks::Picks;
use crate::qc::RatioInterval;
use crate::signal::Passband;
use crate::{Earth, Gather, Result, TauP};
use converted::Multiples;
pub(super) use layers::{Declined, Layers};
use series::Series;
pub(super) use shear::ShearPanel;

pub(super) struct Prediction {
    pub(super) internal: Wavefield,
    /// Under a free surface.
    pub(super) surface: Option<Wavefield>,
    /// The layers that both come from, or why they come from the series.
    pub(super) layers: Result<Layers, Declined>,
    /// The gain of each of the terms that the user chose.
    pub(super) term_gains: Vec<f32>,
    pub(super) shear: Option<ShearPanel>,
    pub(super) vp_over_vs: Vec<RatioInterval>,
    pub(super) is_sp_unmatched: bool,
    pub(super) generators: TauP,
    pub(super) picks: Option<Picks>,
}

impl Prediction {
    /// Both kinds of multiple together.
    pub(super) fn total_panels(&self) -> Panels<TauP> {
        match &self.surface {
            Some(surface) => planes::sum(&self.internal.panels, 1.0, &surface.panels),
            None => self.internal.panels.clone(),
        }
    }

    /// Takes the other frequencies out of the multiples.
    pub(super) fn keep_to(&mut self, band: Passband) {
        for multiples in [&mut self.internal].into_iter().chain(&mut self.surface) {
            let dt_s = multiples.gathers[0].traces().dt_s();
            let panels = multiples.panels.iter_mut().map(|(_, it)| it.traces_mut());
            let traces = panels.chain(multiples.gathers.iter_mut().map(Gather::traces_mut));
            traces.flatten().for_each(|trace| band.filter(trace, dt_s));
        }
    }

    /// The primaries, where they are known.
    pub(super) fn primaries(&self) -> Option<&Wavefield> {
        self.layers.as_ref().ok().map(|layers| &layers.primaries)
    }
}

pub(super) fn predict(
    record: &Record,
    waves: &PlaneWaves,
    surface: &Separation,
    scaling: &Scaling,
    settings: &Settings,
) -> Result<Prediction> {
    let data = match shear::panel(record, waves, &surface.rest, settings)? {
        Some(ss) => &surface.rest.clone().with(Panel::Ss, ss),
        None => &surface.rest,
    };
    let automatic = || Picks::from_panels(&data.map(|panel| panel), &settings.medium);
    let picks = (settings.order.needs_picks())
        .then(|| settings.picks.clone().map_or_else(automatic, Ok))
        .transpose()?;
    let operator = Operator::new(settings.medium, scaling.epsilon.clone());
    let operator = (picks.clone().into_iter()).fold(operator, Operator::with_picks);
    let series = Series::new(operator.with_order(settings.order), scaling, waves, data)?;
    let generators = series.generators()?;

    let declined = match layers::fit(record, waves, scaling, &series, settings)? {
        Ok(explanation) => {
            return Ok(Prediction {
                internal: explanation.internal,
                surface: explanation.surface,
                vp_over_vs: match data.get(Panel::Sp) {
                    Some(_) => ratios_in(&explanation.layers.earth),
                    None => Vec::new(),
                },
                layers: Ok(explanation.layers),
                term_gains: Vec::new(),
                shear: None,
                is_sp_unmatched: false,
                generators,
                picks,
            });
        }
        Err(declined) => declined,
    };
    let plain = |panels, shear| Multiples {
        panels,
        shear,
        vp_over_vs: Vec::new(),
        is_sp_unmatched: false,
    };
    let (multiples, term_gains) = match &settings.terms {
        Some(terms) if !terms.is_elimination() => {
            let (panels, gains) = series.matched(terms.series())?;
            (
                plain(panels, data.get(Panel::Ss).map(|_| ShearPanel::Given)),
                gains,
            )
        }
        _ if settings.limits_generators() => {
            let panels = series.turned_down_in(settings.limits.generators_of_gather())?;
            (plain(panels, None), Vec::new())
        }
        _ => (series.eliminated(settings.earth.as_ref())?, Vec::new()),
    };
    let as_recorded = |panels: &Panels<TauP>| match settings.surface() {
        Some(surface) => waves.wavefield(surface.restore_ghosts(panels)?, record),
        None => waves.wavefield(panels.clone(), record),
    };
    Ok(Prediction {
        internal: as_recorded(&fade::faded(data, multiples.panels, &waves.band)?)?,
        surface: surface.multiples.as_ref().map(as_recorded).transpose()?,
        layers: Err(declined),
        term_gains,
        shear: multiples.shear,
        vp_over_vs: multiples.vp_over_vs,
        is_sp_unmatched: multiples.is_sp_unmatched,
        generators,
        picks,
    })
}

/// vp/vs in each layer above the half-space, down to the first fluid one.
fn ratios_in(earth: &Earth) -> Vec<RatioInterval> {
    let bases = (earth.interface_times_s()).take_while(|[_, s_s]| s_s.is_finite());
    RatioInterval::between(std::iter::once([0.0; 2]).chain(bases))
}
