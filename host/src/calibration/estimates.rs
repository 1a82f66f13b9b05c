//! The main numbers that a run took from its data, for its record.

use serde::{Deserialize, Serialize};

use super::Calibration;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Estimates {
    epsilon_s: f64,
    dominant_hz: f64,
    /// From a deconvolved probe to reflectivity, at the dominant frequency.
    probe_scale: Option<f64>,
    /// Of its logarithm.
    scale_error: f64,
    q: Option<f64>,
    evidence_chance: f64,
    surface_evidence_chance: Option<f64>,
    probes: usize,
    first_gather: Option<GatherEstimates>,
}

/// What each gather settles for itself, in the terms of the flags that would fix it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct GatherEstimates {
    pub(crate) scale: f64,
    pub(crate) max_frequency_hz: f64,
    pub(crate) max_slowness_s_per_m: f64,
    pub(crate) slownesses: usize,
    pub(crate) mute_s: Option<f64>,
}

impl Calibration {
    pub(crate) fn estimates(&self, first_gather: Option<GatherEstimates>) -> Estimates {
        let fit = &self.fit;
        let colour = fit.calibration(fit.axis.delay_s, fit.epsilon_s).ok();
        Estimates {
            epsilon_s: fit.epsilon_s(),
            dominant_hz: rounded(fit.dominant_hz),
            probe_scale: colour.map(|colour| rounded(colour.gain(fit.dominant_hz as f32).into())),
            scale_error: rounded(fit.scale_error()),
            q: fit.q().map(rounded),
            evidence_chance: rounded(self.evidence_chance()),
            surface_evidence_chance: (self.surface.as_ref()).map(|of| rounded(of.chance.into())),
            probes: fit.probes,
            first_gather: first_gather.map(|own| GatherEstimates {
                scale: rounded(own.scale),
                max_frequency_hz: rounded(own.max_frequency_hz),
                max_slowness_s_per_m: rounded(own.max_slowness_s_per_m),
                mute_s: own.mute_s.map(rounded),
                ..own
            }),
        }
    }
}

/// To four digits, which is more than any of them is known to.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
