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
mod description;
mod fade;
mod free_surface;
mod neighbours;
mod outcome;
mod planes;
mod removal;
mod settings;
mod shot;
mod signature;
mod tilt;

use std::borrow::Borrow;

use interbed_kernel::Panels;
use rayon::prelude::*;

use crate::signal::around;
use crate::{Error, Result, TauP};
pub use condition::Moveout;
use condition::Record;
use description::Description;
use neighbours::Neighbours;
pub use outcome::{Outcome, Separated};
use plane_waves::PlaneWaves;
pub(crate) use plane_waves::mute;
pub(crate) use removal::Removal;
pub use settings::Settings;
pub use shot::Shot;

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
    let (outcome, removals) = Prepared::new(shot, settings)?.clean(&[], settings)?;
    outcome.with_components(&removals, shot, 1)
}

/// The same for CMP gathers in their order along a line. Each is calibrated and tested together
/// with the two on either side.
pub fn demultiple_cmps(gathers: &[Shot], settings: &Settings) -> Vec<Result<Outcome>> {
    let prepared = gathers
        .par_iter()
        .map(|gather| Prepared::new(gather, settings));
    let prepared: Vec<_> = prepared.collect();
    let one = |(index, gather): (usize, &Shot)| {
        let others = around(index, CMP_NEIGHBOURS, gathers.len())
            .filter(|&at| at != index)
            .filter_map(|at| prepared[at].as_ref().ok());
        let own = prepared[index]
            .as_ref()
            .map_err(|error| Error::data(error.to_string()))?;
        let (outcome, removals) = own.clean(&others.collect::<Vec<_>>(), settings)?;
        outcome.with_components(&removals, gather, 1)
    };
    gathers.par_iter().enumerate().map(one).collect()
}

/// The CMP gathers on either side that share a calibration. Five span less than a Fresnel zone.
pub(crate) const CMP_NEIGHBOURS: usize = 2;

/// A shot after the stages that need nothing but itself.
pub(crate) struct Prepared {
    record: Record,
    waves: PlaneWaves,
    surface: surface::Separation,
}

impl Prepared {
    /// A `shot` that is handed over is let go as soon as it has been copied.
    pub(crate) fn new(shot: impl Borrow<Shot>, settings: &Settings) -> Result<Self> {
        let record = Record::as_recorded(shot.borrow(), settings)?;
        drop(shot);
        let record = condition::condition(record, settings)?;
        let waves = PlaneWaves::of(&record, settings)?;
        let surface = surface::separate(&waves, settings)?;
        Ok(Self {
            record,
            waves,
            surface,
        })
    }

    /// The remaining stages. `settings` are those that it was prepared with.
    ///
    /// The components are left to the removals, which take a fraction of their memory.
    pub(crate) fn clean(
        &self,
        others: &[&Self],
        settings: &Settings,
    ) -> Result<(Outcome, Vec<Removal>)> {
        let Self {
            record,
            waves,
            surface,
        } = self;
        let others = others
            .iter()
            .map(|other| (&other.waves, &other.surface.rest));
        let neighbours = &Neighbours::of((waves, &surface.rest), others);
        let calibration = &calibrate::calibrate(&surface.rest, neighbours, waves, settings)?;
        let prediction = predict::predict(record, waves, surface, calibration, settings)?;
        let findings = &evidence::weigh(record, waves, &prediction, neighbours, calibration)?;
        let removals = subtract::subtract(record, waves, &prediction, findings, settings);
        let mut qc = measure::measure(record, waves, calibration, &prediction, findings)?;

        let description = Description {
            settings,
            record,
            waves,
            neighbours,
            calibration,
            prediction: &prediction,
            findings,
        };
        (qc.summary, qc.warnings) = (Some(description.summary(&qc)), description.warnings());
        let outcome = Outcome {
            components: Vec::new(),
            qc,
            parameters: description.parameters(),
            predicted_panels: prediction.total_panels(),
            panels: waves.panels.clone(),
            generators: prediction.generators,
            picks: prediction.picks,
            fitted_earth: prediction.layers.ok().map(|layers| layers.earth),
        };
        Ok((outcome, removals))
    }
}
