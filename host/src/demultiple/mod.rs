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
mod source_noise;
mod support;
mod surface;

use interbed_kernel::Panels;

use crate::{Result, TauP};
use account::Account;
pub(crate) use band::Band;

pub(crate) use condition::mute;

pub use outcome::{Outcome, Separated};
use prepared::Prepared;
use removal::Removal;
pub use settings::Settings;
pub use shot::Shot;

/// The shot's up-going plane waves in the input's units: `pp`, and `sp` from two components.
///
/// The direct wave is muted, gaps are filled and the spread's end is tapered first. Ghosts and
/// surface multiples stay in.
pub fn decompose(shot: &Shot, settings: &Settings) -> Result<Panels<TauP>> {
    let prepared = Prepared::new(shot, settings)?;
    planes::scaled(&prepared.panels, prepared.gain.recip())
}

/// Predicts the shot's multiples, matches them to it and subtracts them.
pub fn demultiple(shot: &Shot, settings: &Settings) -> Result<Outcome> {
    let prepared = Prepared::new(shot, settings)?;
    let mut account = Account::opening(&prepared);
    let prediction = prediction::predict(shot, &prepared, &mut account)?;
    let mut removal = Removal::new(&prepared, &prediction.terms)?;
    let mut fitted_earth = None;
    if settings.layer_fit && settings.terms.is_none() {
        fitted_earth = layered::bring_in(&mut removal, &mut account)?;
    }
    let predicted_panels = match fitted_earth {
        Some(_) => prepared.panels_of(&removal.terms[0])?,
        None => prediction.total(),
    };

    let predicted = removal.total(settings.gain.unwrap_or(1.0) as f32);
    let matched = match settings.gain {
        None if !prediction.is_matched && fitted_earth.is_none() => removal.silence(),
        None if settings.local_matching => removal.matched_locally(),
        _ => predicted.clone(),
    };
    let near_vertical = planes::near_vertical(&prepared.panels, 16);
    let is_trusted = fitted_earth.is_some()
        || settings.gain.is_some()
        || support::is_clear(
            &prepared.panels,
            &predicted_panels,
            &near_vertical,
            &prepared.band(),
        );

    let mut qc = quality::measure(&prepared, &prediction, &predicted_panels)?;
    qc.warnings = account.warnings;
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
