//! Predicting and removing the multiples of one shot.
//!
//! ```
//! use interbed::demultiple::{Settings, Shot, demultiple};
//! use interbed::kernel::Medium;
//! use interbed::model::{Events, Modeller};
//! use interbed::qc::Evidence;
//! use interbed::{Earth, Source, Wavelet};
//!
//! let (earth, wavelet) = (Earth::three_layer(), Wavelet::ricker(15.0)?);
//! let offsets_m: Vec<f64> = (0..100).map(|station| 20.0 * f64::from(station)).collect();
//! let modeller = Modeller::new(&earth, &wavelet, 0.004, 400)?;
//! let recorded = modeller.shot(Source::Point, &offsets_m, Events::All)?;
//!
//! let shot = Shot::two_component(recorded.vz().clone(), recorded.vx().clone())?;
//! let outcome = demultiple(&shot, &Settings::new(Medium::elastic(2000.0, 1200.0)?))?;
//! assert_eq!(outcome.qc.evidence, Some(Evidence::Clear));
//! assert!((outcome.qc.strongest_multiple_s.unwrap() - 1.2).abs() < 0.01);
//! # Ok::<(), interbed::Error>(())
//! ```

// The stages, in order.
mod condition;

mod plane_waves;

mod surface;

mod calibrate;

mod predict;

mod evidence;

mod subtract;

mod measure;

// What they share.
mod account;
mod band;
mod outcome;
mod planes;
mod settings;
mod shot;
mod signature;
mod support;
mod tilt;

use interbed_kernel::Panels;

use crate::{Result, TauP};
use account::Account;
pub(crate) use band::Band;
use condition::Record;
pub use outcome::{Outcome, Separated};
use plane_waves::PlaneWaves;
pub(crate) use plane_waves::mute;
pub use settings::Settings;
pub use shot::Shot;
pub(crate) use signature::smooth_power;

/// The shot's up-going plane waves in the input's units: `pp`, and `sp` from two components.
///
/// The direct wave is muted, gaps are filled and the spread's end is tapered first. Statics, a
/// bubble, ghosts and surface multiples stay in.
pub fn decompose(shot: &Shot, settings: &Settings) -> Result<Panels<TauP>> {
    let record = Record::as_recorded(shot, settings)?;
    let waves = PlaneWaves::of(&record, settings)?;
    planes::scaled(&waves.panels, (record.gain * waves.gain).recip())
}

/// Predicts the shot's multiples, and subtracts them where its data are shown to hold them.
pub fn demultiple(shot: &Shot, settings: &Settings) -> Result<Outcome> {
    let record = condition::condition(shot, settings)?;
    let waves = PlaneWaves::of(&record, settings)?;
    let surface = surface::separate(&waves, settings)?;
    let calibration = calibrate::calibrate(&surface.rest, &waves, settings)?;
    let prediction = predict::predict(&record, &waves, &surface, &calibration, settings)?;
    let findings = evidence::weigh(&record, &waves, &prediction)?;
    let components = subtract::subtract(shot, &record, &waves, &prediction, &findings, settings);
    let mut qc = measure::measure(&record, &waves, &calibration, &prediction, &findings)?;

    let account = Account {
        settings,
        record: &record,
        waves: &waves,
        calibration: &calibration,
        prediction: &prediction,
        findings: &findings,
    };
    (qc.summary, qc.warnings) = (Some(account.summary(&qc)), account.warnings());
    Ok(Outcome {
        components,
        qc,
        parameters: account.parameters(),
        predicted_panels: prediction.total_panels(),
        panels: waves.panels,
        generators: prediction.generators,
        picks: prediction.picks,
        fitted_earth: prediction.layers.ok().map(|layers| layers.earth),
    })
}
