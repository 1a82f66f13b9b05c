//! A calibration's main numbers, for the record of a run.

use serde::{Deserialize, Serialize};

use super::Calibration;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Estimates {
    epsilon_s: f64,
    dominant_hz: f64,
    /// From a deconvolved probe to reflectivity, at the dominant frequency.
    scale: Option<f64>,
    /// Of its logarithm.
    scale_error: f64,
    q: Option<f64>,
    evidence_chance: f64,
    surface_evidence_chance: Option<f64>,
    probes: usize,
}

impl Calibration {
    pub(crate) fn estimates(&self) -> Estimates {
        let fit = &self.fit;
        let colour = fit.calibration(fit.axis.delay_s, fit.epsilon_s).ok();
        Estimates {
            epsilon_s: fit.epsilon_s(),
            dominant_hz: rounded(fit.dominant_hz),
            scale: colour.map(|colour| rounded(colour.gain(fit.dominant_hz as f32).into())),
            scale_error: rounded(fit.scale_error()),
            q: fit.q().map(rounded),
            evidence_chance: rounded(self.evidence_chance()),
            surface_evidence_chance: (self.surface.as_ref()).map(|of| rounded(of.chance.into())),
            probes: fit.probes,
        }
    }
}

/// To four digits, which is more than any of them is known to.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
