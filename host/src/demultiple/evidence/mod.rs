//! Stage 6: whether the data hold the predicted multiples, in the shot and at each offset.

mod offsets;
mod vertical;

use interbed_kernel::evidence::{Evidence, Verdict};

use super::calibrate::Calibration;
use super::condition::Record;
use super::neighbours::Neighbours;
use super::plane_waves::{PlaneWaves, Wavefield};
use super::predict::Prediction;
use crate::{Gather, Result};
pub(super) use vertical::{FITTED_SURFACE, test};
use vertical::{Rows, test_with, tested_reach_m};

/// The values of a prediction that are fitted freely to the data. There are 16, but most are
/// held smooth and cannot change its sign or times; the false alarms on modelled shots without
/// multiples stay under the stated rate with this allowance.
const FITTED_INTERNAL: u8 = 6;
/// Fitted layers take their multiples' times from the primaries, and only the scale from them.
const FITTED_LAYERS: u8 = 2;

/// What the data say of one kind of multiple.
pub(super) struct Finding {
    pub(super) verdict: Verdict,
    /// For each trace of each component, the share of its prediction that may be subtracted.
    pub(super) shares: Vec<Vec<f32>>,
}

impl Finding {
    pub(super) fn is_clear(&self) -> bool {
        self.verdict.evidence() == Evidence::Clear
    }
}

pub(super) struct Findings {
    pub(super) internal: Finding,
    pub(super) surface: Option<Finding>,
}

/// Surface multiples are weighed first, and internal ones on what they leave.
pub(super) fn weigh(
    record: &Record,
    waves: &PlaneWaves,
    prediction: &Prediction,
    neighbours: &Neighbours,
    calibration: &Calibration,
) -> Result<Findings> {
    let mut lent = Rows::default();
    // Layers that explain a gather down to its noise need no second witness.
    for trace in neighbours.all().filter(|_| prediction.layers.is_err()) {
        let tilted = waves.tilt.apply(trace);
        lent.data.extend(&tilted);
        lent.prediction
            .extend(calibration.pure_multiples(trace, tilted)?);
    }
    let mut left = Wavefield {
        panels: waves.panels.clone(),
        gathers: record
            .gathers
            .iter()
            .map(|(_, gather)| gather.clone())
            .collect(),
    };
    if let Some(primaries) = prediction.primaries() {
        left.subtract(primaries);
    }
    let finding = |left: &Wavefield, multiples: &Wavefield, lent, fitted| -> Result<Finding> {
        let fitted = if prediction.layers.is_ok() {
            FITTED_LAYERS
        } else {
            fitted
        };
        let verdict = test_with(lent, &left.panels, &multiples.panels, waves, fitted)?;
        let shares = |(index, (data, predicted)): (usize, (&Gather, &Gather))| {
            if verdict.evidence() == Evidence::Clear {
                // The first component is the one that the near-vertical `pp` traces come from.
                let tested_m = if index == 0 {
                    tested_reach_m(waves)
                } else {
                    0.0
                };
                offsets::shares(data, predicted, &record.channels[index], waves, tested_m)
            } else {
                vec![0.0; data.traces().count()]
            }
        };
        let components = left.gathers.iter().zip(&multiples.gathers).enumerate();
        Ok(Finding {
            verdict,
            shares: components.map(shares).collect(),
        })
    };
    let mut surface = None;
    if let Some(multiples) = &prediction.surface {
        let found = surface.insert(finding(&left, multiples, Rows::default(), FITTED_SURFACE)?);
        if found.is_clear() {
            left.subtract(multiples);
        }
    }
    Ok(Findings {
        internal: finding(&left, &prediction.internal, lent, FITTED_INTERNAL)?,
        surface,
    })
}
