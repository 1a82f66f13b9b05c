//! The test of a whole shot, on its near-vertical plane waves.

use interbed_kernel::Panels;
use interbed_kernel::evidence::{EvidenceTest, Verdict};

use crate::demultiple::plane_waves::PlaneWaves;
use crate::demultiple::planes;
use crate::{Result, TauP};

/// The plane waves that are tested: this many, up to this sine of the angle at the receivers, at
/// which the series still predicts most of the multiples.
const PLANE_WAVES: usize = 12;

const MAX_SINE: f64 = 0.35;

/// The surface's filter is 2.5 periods long, with three independent samples in each.
pub(in crate::demultiple) const FITTED_SURFACE: u8 = 8;

/// Tests `prediction` against its decoys on the near-vertical `pp` traces.
pub(in crate::demultiple) fn test(
    data: &Panels<TauP>,
    prediction: &Panels<TauP>,
    waves: &PlaneWaves,
    fitted: u8,
) -> Result<Verdict> {
    test_with(Rows::default(), data, prediction, waves, fitted)
}

/// Tilted traces, one after another.
#[derive(Default)]
pub(super) struct Rows {
    pub(super) data: Vec<f32>,
    pub(super) prediction: Vec<f32>,
}

/// The offset at which the steepest of the tested plane waves comes back from a third of the way down
/// the record, m.
pub(super) fn tested_reach_m(waves: &PlaneWaves) -> f64 {
    let axis = planes::pp(&waves.panels).traces();
    MAX_SINE * f64::from(waves.medium.vp()) * axis.time_s(axis.samples()) / 3.0
}

pub(super) fn test_with(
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
    let plan = EvidenceTest::new(axis.samples(), period_samples as f32)?.with_fitted(fitted);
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
