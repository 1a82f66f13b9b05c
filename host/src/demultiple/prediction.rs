//! A shot's multiples from its panels alone: surface multiples first, then internal ones.

use interbed_kernel::predict::Term;
use interbed_kernel::{Panel, Panels};

use super::account::Account;
use super::prepared::Prepared;
use super::series::Series;
use super::signature::Signature;
use super::{Shot, planes, shear};
use crate::iss::{Epsilon, Operator, Scale, Terms};
use crate::picks::Picks;
use crate::{Result, TauP};

/// The default ε in dominant periods: the length of a Ricker wavelet's main lobes.
const EPSILON_PERIODS: f64 = 1.5;

pub(super) struct Prediction {
    /// Matched to the panels: the internal multiples, and under a free surface its own.
    pub(super) terms: Vec<Panels<TauP>>,
    /// False if the data hold the only term with the wrong polarity, or not at all.
    pub(super) is_matched: bool,
    pub(super) generators: TauP,
    pub(super) epsilon: Epsilon,
    pub(super) picks: Option<Picks>,
}

impl Prediction {
    /// The sum of the terms.
    pub(super) fn total(&self) -> Panels<TauP> {
        self.terms[1..]
            .iter()
            .fold(self.terms[0].clone(), |sum, term| {
                planes::sum(&sum, 1.0, term)
            })
    }
}

pub(super) fn predict(
    shot: &Shot,
    prepared: &Prepared,
    account: &mut Account,
) -> Result<Prediction> {
    let (settings, band) = (prepared.settings, prepared.band());
    let signature = |panels: &Panels<TauP>| match &settings.wavelet {
        Some(wavelet) => Signature::of_wavelet(wavelet, planes::pp(panels)),
        None => Signature::estimate(
            planes::pp(panels),
            &planes::near_vertical(panels, 16),
            &band,
        ),
    };
    let mut data = prepared.panels.clone();
    let mut terms = Vec::new();
    if let Some(surface) = settings.surface() {
        let rising = surface.remove_ghosts(&data)?;
        terms.push(surface.multiples(&rising, &signature(&rising)?, &band)?);
        data = planes::sum(&rising, -1.0, &terms[0]);
    }
    let ss = match (shot.shear(), &settings.earth) {
        (Some(gathers), _) => Some((
            shear::from_source(&data, prepared.shear_panels(gathers)?, &band)?,
            "an SV source",
        )),
        (None, Some(earth)) => Some((shear::from_layers(&data, earth, &band)?, "the given layers")),
        (None, None) => None,
    };
    if let Some((ss, origin)) = ss {
        account.parameter("ss panel", format!("from {origin}"));
        data = data.with(Panel::Ss, ss);
    }
    let default_epsilon =
        || Epsilon::constant((EPSILON_PERIODS * band.period_s() * 1e4).ceil() / 1e4);
    let epsilon = settings.epsilon.clone().map_or_else(default_epsilon, Ok)?;
    let mut operator = Operator::new(settings.medium, epsilon.clone()).with_order(settings.order);
    let automatic = || Picks::from_panels(&data.map(|panel| panel), &settings.medium);
    let picks = settings
        .order
        .needs_picks()
        .then(|| settings.picks.clone().map_or_else(automatic, Ok))
        .transpose()?;
    if let Some(picks) = &picks {
        operator = operator.with_picks(picks.clone());
    }
    account.parameter("epsilon", format!("{epsilon} s"));
    account.parameter("order", settings.order);
    account.parameter(
        "wavelet",
        if settings.wavelet.is_some() {
            "given"
        } else {
            "estimated"
        },
    );
    let signature = signature(&data)?;
    let series = Series::new(&operator, data, band, signature);
    let generators = series.generators()?;
    let (internal, is_matched) =
        internal_multiples(series, settings.terms.as_ref(), settings.scale, account)?;
    if !is_matched {
        account.warn(match settings.surface() {
        Some(_) => "the data do not bear out the predicted internal multiples, so only surface multiples are removed",
        None => "the data do not bear out the predicted internal multiples, so they are shown but not \
                 subtracted; surface multiples can hide them unless --free-surface is given",
    });
    }
    if is_matched || terms.is_empty() {
        terms.push(internal);
    }
    if let Some(surface) = settings.surface() {
        terms = terms
            .iter()
            .map(|term| surface.restore_ghosts(term))
            .collect::<Result<_>>()?;
    }
    Ok(Prediction {
        terms,
        is_matched: is_matched || settings.surface().is_some(),
        generators,
        epsilon,
        picks,
    })
}

/// The prediction, and whether the data bear it out. With no `terms` given it eliminates.
fn internal_multiples(
    mut series: Series,
    terms: Option<&Terms>,
    scale: Scale,
    account: &mut Account,
) -> Result<(Panels<TauP>, bool)> {
    let mut eliminates = terms.is_none_or(Terms::is_elimination);
    let mut others = terms.map_or(Vec::new(), |terms| terms.series().to_vec());
    match scale {
        Scale::Value(scale) => series.scale = scale,
        Scale::Auto if eliminates => match series.calibrated()? {
            Some(calibrated) => series = calibrated,
            None => {
                account.warn("elimination found no clear scale in the data, so b3 stands in");
                (eliminates, others) = (false, vec![Term::B3]);
            }
        },
        Scale::Auto => {}
    }
    let (mut names, mut panels) = (Vec::new(), Vec::new());
    if eliminates {
        account.parameter("scale", format!("{:.4e}", series.scale));
        names.push(Terms::eliminate().to_string());
        panels.push(series.eliminated()?);
    }
    for term in others {
        names.push(term.to_string());
        panels.push(series.term(term)?);
    }
    let Some((mut matched, gains)) = series.matched(&panels)? else {
        let gain = series.gain_of(&panels[..1]);
        account.parameter("terms", format!("{} × {gain:.3}, not subtracted", names[0]));
        return Ok((planes::scaled(&panels[0], gain.abs().into())?, false));
    };
    let weighed: Vec<String> = names
        .iter()
        .zip(gains)
        .map(|(name, gain)| format!("{name} × {gain:.3}"))
        .collect();
    account.parameter("terms", weighed.join(", "));
    // Without ss, sp holds as many false events on converted primaries as it holds multiples.
    if terms.is_none_or(Terms::is_elimination) && series.data.get(Panel::Ss).is_none() {
        matched
            .get_mut(Panel::Sp)
            .into_iter()
            .flat_map(TauP::traces_mut)
            .for_each(|trace| trace.fill(0.0));
    }
    Ok((matched, true))
}
