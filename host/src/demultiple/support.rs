//! How far the data bear a prediction out.

use interbed_kernel::{Panel, Panels};
use rayon::prelude::*;

use super::band::Band;
use super::planes;
use crate::signal::{difference, energy, local_power, running_mean, scaled};
use crate::subtract::Filters;
use crate::{Result, TauP};

/// A slowness whose data hold this share of the prediction keeps all of it: the rest is the taper.
const FULL_SUPPORT: f64 = 0.5;

/// The least share of a prediction's L1 norm by which the data's must fall. It is 1 when every
/// predicted event lies alone in the data, and near 0 when the prediction fits by chance.
const LEAST_CLARITY: f64 = 0.2;

/// Whether subtracting `prediction` clearly thins `pp` at the slownesses with these indices.
pub(super) fn is_clear(
    data: &Panels<TauP>,
    prediction: &Panels<TauP>,
    indices: &[usize],
    band: &Band,
) -> bool {
    let (data, prediction) = (planes::pp(data).traces(), planes::pp(prediction).traces());
    let norm = |trace: &[f32]| {
        local_power(trace, band.samples(0.5, data))
            .iter()
            .map(|power| power.sqrt())
            .sum::<f64>()
    };
    let margin = |&index: &usize| {
        let (data, prediction) = (data.trace(index), prediction.trace(index));
        norm(data) - norm(&difference(data, prediction)) - LEAST_CLARITY * norm(prediction)
    };
    indices.iter().map(margin).sum::<f64>() > 0.0
}

/// `prediction` faded out at the slownesses where `pp` stops holding it: past a critical angle,
/// or past the spread's reach.
pub(super) fn faded(
    data: &Panels<TauP>,
    prediction: Panels<TauP>,
    band: &Band,
) -> Result<Panels<TauP>> {
    let (terms, axis) = ([prediction], planes::pp(data).traces());
    let support = |index: usize| {
        let rows = planes::rows(Panel::Pp, data, &terms, &[index]);
        let fitted =
            Filters::of_gains(&[0.0], 0, 1).fit_robustly(&rows, band.samples(0.5, axis), 0.0);
        (f64::from(fitted.gain(0)) / FULL_SUPPORT).clamp(0.0, 1.0)
    };
    let supports: Vec<f64> = (0..axis.count()).into_par_iter().map(support).collect();
    let mut supports = running_mean(&supports, axis.count() / 12);
    // Support that returns at wider angles comes from the tails of post-critical primaries.
    for index in axis.count().div_ceil(3)..axis.count() {
        supports[index] = supports[index].min(supports[index - 1]);
    }
    planes::map(&terms[0], |index, _, traces| {
        // A series that has diverged predicts more than the data hold.
        let total =
            |traces: Panels<&[f32]>| traces.iter().map(|(_, trace)| energy(trace)).sum::<f64>();
        let ceiling = total(planes::at(data, index)) / total(traces).max(f64::MIN_POSITIVE);
        Ok(traces.map(|trace| scaled(trace, supports[index].min(ceiling))))
    })
}
