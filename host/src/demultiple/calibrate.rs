//! Stage 4: finding what turns the panels into the earth's lossless reflectivity.

use interbed_kernel::calibrate::{self, Calibrator};
use interbed_kernel::{Panels, eliminate};

use super::neighbours::Neighbours;
use super::plane_waves::PlaneWaves;
use super::signature::Signature;
use super::{Settings, planes};
use crate::iss::{Epsilon, Scale};
use crate::{Error, Result, TauP};

/// The plane waves that are calibrated on: this many, up to this sine of the angle at the
/// receivers. Past 8°, multiples with an S leg begin to count, which `pp` alone does not predict.
const PLANE_WAVES: usize = 4;
const MAX_SINE: f64 = 0.13;

/// The wavelet, scale, colour, Q and ε of one shot.
pub(super) struct Calibration {
    signature: Signature,
    /// On the deconvolved spectrum, by bin.
    gains: Vec<f64>,
    plan: Calibrator,
    found: calibrate::Calibration,
    pub(super) epsilon: Epsilon,
    /// The gain at the dominant frequency, on panels of gathers with a peak of 1.
    pub(super) scale: f64,
}

/// `panels` hold no ghosts and no surface multiples.
pub(super) fn calibrate(
    panels: &Panels<TauP>,
    neighbours: &Neighbours,
    waves: &PlaneWaves,
    settings: &Settings,
) -> Result<Calibration> {
    let (pp, band) = (planes::pp(panels), &waves.band);
    let (axis, signature) = (
        pp.traces(),
        Signature::shared(panels, neighbours.all(), band, settings.wavelet.as_ref())?,
    );
    let dominant_hz = band.dominant_hz.min(0.49 / axis.dt_s()) as f32;
    let mut plan = Calibrator::new(axis.samples(), axis.dt_s() as f32, dominant_hz)?;
    if let Some(epsilon) = &settings.epsilon {
        plan = plan.with_epsilon(epsilon.least() as f32)?;
    }
    // Among neighbours a gather counts for little more than each of them, so that none flickers.
    let own = waves.up_to(
        MAX_SINE,
        if neighbours.is_empty() {
            PLANE_WAVES
        } else {
            2
        },
    );
    let own = own.into_iter().map(|at| axis.trace(at));
    let traces: Vec<&[f32]> = own.chain(neighbours.vertical()).collect();
    let found = plan.calibrate(
        &Vec::from_iter(traces.iter().flat_map(|trace| signature.remove(trace))),
        &Vec::from_iter(traces.iter().flat_map(|trace| waves.tilt.apply(trace))),
        &mut vec![0.0; plan.scratch_len()],
    )?;
    let found = found.ok_or_else(|| Error::data(Signature::SILENT))?;

    let found_scale = f64::from(found.gain(dominant_hz)) * waves.gain;
    let scale = match settings.scale {
        Scale::Value(scale) => scale,
        Scale::Auto => found_scale,
    };
    let gain = |hz: f64| f64::from(found.gain(hz as f32)) * scale / found_scale;
    let found_epsilon = || Epsilon::constant((f64::from(found.epsilon_s()) * 1e4).round() / 1e4);
    Ok(Calibration {
        gains: signature.frequencies_hz(axis.dt_s()).map(gain).collect(),
        signature,
        plan,
        found,
        epsilon: settings.epsilon.clone().map_or_else(found_epsilon, Ok)?,
        scale,
    })
}

impl Calibration {
    /// The earth's Q, where the multiples show it.
    pub(super) fn q(&self) -> Option<f64> {
        self.found.q().map(f64::from)
    }

    pub(super) fn elimination(&self) -> Result<eliminate::Eliminator> {
        if self.epsilon.as_constant().is_none() {
            return Err(Epsilon::must_be_constant());
        }
        Ok(self.plan.elimination(&self.found)?)
    }

    /// What a lossless earth would reflect, at true scale.
    pub(super) fn reflectivity(&self, trace: &[f32]) -> Result<Vec<f32>> {
        self.lossless(self.signature.remove_times(trace, |bin| self.gains[bin]))
    }

    /// The pure P multiples in one `pp` trace, which is given as it is and as `tilted`, like them.
    pub(super) fn pure_multiples(&self, trace: &[f32], tilted: Vec<f32>) -> Result<Vec<f32>> {
        let (plan, mut multiples) = (self.plan.elimination(&self.found)?, vec![0.0; trace.len()]);
        plan.predict(
            &Panels::new(&self.reflectivity(trace)?[..]),
            1.0,
            &Panels::new(&self.lossless(tilted)?[..]),
            &mut Panels::new(&mut multiples[..]),
            &mut vec![0.0; plan.scratch_len()],
        )?;
        self.absorbed(multiples)
    }

    /// The inverse of [`reflectivity`](Self::reflectivity).
    pub(super) fn recorded(&self, reflectivity: Vec<f32>) -> Result<Vec<f32>> {
        let absorbed = self.absorbed(reflectivity)?;
        Ok(self
            .signature
            .restore_times(&absorbed, |bin| self.gains[bin].recip()))
    }

    pub(super) fn lossless(&self, mut trace: Vec<f32>) -> Result<Vec<f32>> {
        (self.plan).undo_absorption(&self.found, &mut trace, &mut self.scratch())?;
        Ok(trace)
    }

    pub(super) fn absorbed(&self, mut trace: Vec<f32>) -> Result<Vec<f32>> {
        (self.plan).redo_absorption(&self.found, &mut trace, &mut self.scratch())?;
        Ok(trace)
    }

    /// `trace` after rock with a Q of 1/`loss`, which may be negative.
    pub(super) fn with_loss(&self, mut trace: Vec<f32>, loss: f64) -> Result<Vec<f32>> {
        if loss != 0.0 {
            (self.plan).add_loss(loss as f32, &mut trace, &mut self.scratch())?;
        }
        Ok(trace)
    }

    fn scratch(&self) -> Vec<f32> {
        vec![0.0; self.plan.scratch_len()]
    }
}
