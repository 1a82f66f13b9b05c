//! Predicting and removing the multiples of one shot.
//!
//! ```
//! use interbed::demultiple::{Settings, Shot, demultiple};
//! use interbed::kernel::Medium;
//! use interbed::model::{Events, Modeller};
//! use interbed::{Earth, Source, Wavelet};
//!
//! let (earth, wavelet) = (Earth::three_layer(), Wavelet::ricker(15.0)?);
//! let offsets_m: Vec<f64> = (0..100).map(|station| 20.0 * f64::from(station)).collect();
//! let modeller = Modeller::new(&earth, &wavelet, 0.004, 400)?;
//! let recorded = modeller.shot(Source::Point, &offsets_m, Events::All)?;
//!
//! let shot = Shot::two_component(recorded.vz().clone(), recorded.vx().clone())?;
//! let outcome = demultiple(&shot, &Settings::new(Medium::elastic(2000.0, 1200.0)?))?;
//! assert!((outcome.qc.strongest_multiple_s.unwrap() - 1.2).abs() < 0.01);
//! # Ok::<(), interbed::Error>(())
//! ```

mod account;
mod band;
mod channels;
mod condition;
mod decomposition;
mod ground_roll;
mod layer_fit;
mod layered;
mod outcome;
mod planes;
mod prediction;
mod prepared;
mod quality;
mod removal;
mod series;
mod settings;
mod shear;
mod shot;
mod signature;
mod surface;

use interbed_kernel::Panels;

use crate::{Gather, Result, TauP};
use account::Account;
use channels::State;
use layered::Layered;
pub use outcome::{Outcome, Separated};
use prepared::Prepared;
use removal::Removal;
pub use settings::Settings;
pub use shot::Shot;

/// From this match correlation on, the data have borne the prediction out.
const TRUSTED_CORRELATION: f64 = 0.5;

/// The shot's up-going plane waves in the input's units: `pp`, and `sp` from two components.
///
/// The direct wave is muted, gaps are filled and the spread's end is tapered first. Ghosts and
/// surface multiples stay in.
pub fn decompose(shot: &Shot, settings: &Settings) -> Result<Panels<TauP>> {
    let Prepared {
        mut panels, gain, ..
    } = Prepared::new(shot, settings)?;
    for (_, panel) in panels.iter_mut() {
        panel
            .traces_mut()
            .flatten()
            .for_each(|sample| *sample = (f64::from(*sample) / gain) as f32);
    }
    Ok(panels)
}

/// Predicts the shot's multiples, matches them to it and subtracts them.
pub fn demultiple(shot: &Shot, settings: &Settings) -> Result<Outcome> {
    let prepared = Prepared::new(shot, settings)?;
    let mut account = describe(&prepared);
    let prediction = prediction::predict(shot, &prepared, &mut account)?;
    let mut predicted_panels = prediction.terms[1..]
        .iter()
        .fold(prediction.terms[0].clone(), |sum, term| {
            planes::sum(&sum, 1.0, term)
        });
    let to_gathers = |term| prepared.decomposition.gathers(term, &prepared.gathers);
    let mut removal = Removal {
        prepared: &prepared,
        target: prepared
            .gathers
            .iter()
            .map(|(_, gather)| gather.clone())
            .collect(),
        terms: prediction
            .terms
            .iter()
            .map(to_gathers)
            .collect::<Result<_>>()?,
    };
    let mut fitted_earth = None;
    if settings.layer_fit && settings.terms.is_none() {
        fitted_earth = bring_in_layers(&mut removal, &mut account)?;
    }
    if fitted_earth.is_some() {
        predicted_panels = prepared.panels_of(&removal.terms[0])?;
    }
    removal
        .terms
        .iter_mut()
        .flatten()
        .for_each(|gather| prepared.decomposition.mute(gather));
    let predicted = removal.sum(&vec![
        settings.gain.unwrap_or(1.0) as f32;
        removal.terms.len()
    ]);
    let matched = if settings.local_matching {
        removal.matched_locally()
    } else {
        predicted.clone()
    };

    let event_samples =
        (prediction.epsilon.least() / prediction.generators.traces().dt_s()).round() as usize;
    let event_samples = event_samples.clamp(1, prediction.generators.traces().samples());
    let mut qc = quality::measure(
        &prepared.panels,
        &predicted_panels,
        &prediction.generators,
        event_samples,
        &prepared.channels,
    )?;
    qc.warnings = account.warnings;
    let is_borne_out = qc
        .match_correlation
        .is_some_and(|correlation| correlation >= TRUSTED_CORRELATION);
    let is_trusted = is_borne_out || fitted_earth.is_some() || settings.gain.is_some();
    Ok(Outcome {
        components: removal::separate(shot, &prepared, &predicted, matched, is_trusted),
        panels: prepared.panels,
        predicted_panels,
        generators: prediction.generators,
        qc,
        parameters: account.parameters,
        picks: prediction.picks,
        fitted_earth,
    })
}

/// Where a few flat layers explain the shot, weighs their multiples against the series' on what
/// their primaries leave of it, and returns the layers.
fn bring_in_layers(removal: &mut Removal, account: &mut Account) -> Result<Option<crate::Earth>> {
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
    let series: Vec<Gather> = removal.sum(&vec![1.0; removal.terms.len()]);
    removal.terms = vec![multiples, series];
    for (target, primaries) in removal.target.iter_mut().zip(&primaries) {
        removal::add(target, -1.0, primaries);
        removal.prepared.decomposition.mute(target);
    }
    let gains = removal.combine();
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

fn describe(prepared: &Prepared) -> Account {
    let (settings, conditioning) = (prepared.settings, &prepared.decomposition.conditioning);
    let (pp, mut account) = (planes::pp(&prepared.panels), Account::default());
    account.parameter("vp", format!("{} m/s", settings.medium.vp()));
    if let Some(vs) = settings.medium.vs() {
        account.parameter("vs", format!("{vs} m/s"));
    }
    account.parameter("source", format!("{:?}", settings.source).to_lowercase());
    account.parameter(
        "free surface",
        settings
            .surface()
            .map_or("none".into(), |surface| surface.to_string()),
    );
    account.parameter(
        "dominant frequency",
        format!("{:.1} Hz", conditioning.band.dominant_hz),
    );
    account.parameter(
        "max frequency",
        format!("{:.1} Hz", conditioning.band.max_hz),
    );
    account.parameter(
        "slownesses",
        format!(
            "{} from 0 to {:.3e} s/m",
            pp.slownesses().len(),
            conditioning.max_slowness
        ),
    );
    account.parameter(
        "mute",
        format!("{:.4} s after the direct wave", conditioning.mute_s),
    );
    if let Some(ground_roll) = conditioning.ground_roll {
        account.parameter(
            "ground roll",
            format!("suppressed at {:.0} m/s", ground_roll.slowness.recip()),
        );
    }
    let noisy = prepared
        .channels
        .iter()
        .flat_map(|channels| channels.in_state(State::Noisy));
    let noisy: Vec<String> = noisy
        .map(|channel| format!("{} {}", channel.component, channel.trace))
        .collect();
    if !noisy.is_empty() {
        account.warn(format!(
            "noisy traces were left out of the prediction: {}",
            noisy.join(", ")
        ));
    }
    account
}
