//! Fading a prediction at the slownesses where the data do not bear it out: past a critical
//! angle, or past the spread's reach.

use interbed_kernel::{Panel, Panels};
use rayon::prelude::*;

use super::band::Band;
use super::planes;
use crate::signal::{energy, running_mean, scaled};
use crate::subtract::Filters;
use crate::{Result, TauP};

/// A slowness whose data hold this share of the prediction keeps all of it: the rest is the taper.
const FULL_SUPPORT: f64 = 0.5;

/// `prediction` under a gain from 0 to 1 that varies smoothly with slowness and is judged on `pp`.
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
    let supports = running_mean(&supports, axis.count() / 12);
    planes::map(&terms[0], |index, _, traces| {
        // A series that has diverged predicts more than the data hold.
        let total =
            |traces: Panels<&[f32]>| traces.iter().map(|(_, trace)| energy(trace)).sum::<f64>();
        let ceiling = total(planes::at(data, index)) / total(traces).max(f64::MIN_POSITIVE);
        Ok(traces.map(|trace| scaled(trace, supports[index].min(ceiling))))
    })
}
