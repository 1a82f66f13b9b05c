//! Stage 6: whether the data hold the predicted multiples, in the shot and at each offset.

mod offsets;

use interbed_kernel::Panels;
use interbed_kernel::evidence::{Evidence, Plan, Verdict};

use super::calibrate::Calibration;
use super::condition::Record;
use super::neighbours::Neighbours;
use super::plane_waves::{PlaneWaves, Wavefield};
use super::planes;
use super::predict::Prediction;
use crate::{Gather, Result, TauP};

/// The plane waves that are tested: this many, up to this sine of the angle at the receivers, at
/// which the series still predicts most of the multiples.
const PLANE_WAVES: usize = 12;
const MAX_SINE: f64 = 0.35;

/// The values of a prediction that are fitted freely to the data. There are 16, but most are
/// held smooth and cannot change its sign or times; the false alarms on modelled shots without
/// multiples stay under the stated rate with this allowance.
const FITTED_INTERNAL: u8 = 6;
/// Fitted layers take their multiples' times from the primaries, and only the scale from them.
const FITTED_LAYERS: u8 = 2;
/// The surface's filter is 2.5 periods long, with three independent samples in each.
pub(super) const FITTED_SURFACE: u8 = 8;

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

/// Tests `prediction` against its decoys on the near-vertical `pp` traces.
pub(super) fn test(
    data: &Panels<TauP>,
    prediction: &Panels<TauP>,
    waves: &PlaneWaves,
    fitted: u8,
) -> Result<Verdict> {
    test_with(Rows::default(), data, prediction, waves, fitted)
}

/// Tilted traces, one after another.
#[derive(Default)]
struct Rows {
    data: Vec<f32>,
    prediction: Vec<f32>,
}

/// The offset at which the steepest of the tested plane waves comes back from a third of the way down
/// the record, m.
fn tested_reach_m(waves: &PlaneWaves) -> f64 {
    let axis = planes::pp(&waves.panels).traces();
    MAX_SINE * f64::from(waves.medium.vp()) * axis.time_s(axis.samples()) / 3.0
}

fn test_with(
    mut rows: Rows,
    data: &Panels<TauP>,
    prediction: &Panels<TauP>,
    waves: &PlaneWaves,
    fitted: u8,
) -> Result<Verdict> {
    let (indices, axis) = (
        waves.up_to(MAX_SINE, PLANE_WAVES),
        planes::pp(data).traces(),
    );
    let period_samples = (waves.band.period_s() / axis.dt_s()).max(2.0);
    let plan = Plan::new(axis.samples(), period_samples as f32)?.with_fitted(fitted);
    let [data, prediction] =
        [data, prediction].map(|panels| waves.tilt.rows(planes::pp(panels).traces(), &indices));
    rows.data.extend(data);
    rows.prediction.extend(prediction);
    Ok(plan.weigh(
        &rows.data,
        &rows.prediction,
        &mut vec![0.0; plan.scratch_len()],
    )?)
}
