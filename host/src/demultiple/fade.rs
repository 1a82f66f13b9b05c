//! How far from the vertical the data hold a prediction.

use interbed_kernel::{Panel, Panels};
use rayon::prelude::*;

use super::planes;
use crate::signal::matching::Filters;
use crate::signal::{Band, local_power, multiplied, running_mean};
use crate::{Result, TauP};

/// A slowness whose data hold this share of the prediction keeps all of it. The spread's taper
/// takes the rest, and subtracting does good up to twice what is there.
const FULL_SUPPORT: f64 = 0.5;

/// Within this many dominant periods of any time, multiples have at most this many times the data's
/// power: they seldom cancel primaries for so long, but the spread's taper dims the data.
const CEILING_PERIODS: f64 = 3.0;
const CEILING: f64 = 3.0;

/// `prediction` faded out at the slownesses where `pp` stops holding it: past a critical angle,
/// or past the spread's reach. Whether they hold it near the vertical is for the evidence to say.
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
    supports[..axis.count().div_ceil(6)].fill(1.0);
    // Support that returns at wider angles comes from the tails of post-critical primaries.
    for index in axis.count().div_ceil(3)..axis.count() {
        supports[index] = supports[index].min(supports[index - 1]);
    }
    planes::map(&terms[0], |index, _, traces| {
        let data = planes::at(data, index);
        Ok(Panels::from_fn(|panel| {
            let (predicted, data) = (traces.get(panel)?, data.get(panel)?);
            let radius = band.samples(CEILING_PERIODS, axis);
            let powers = local_power(data, radius)
                .into_iter()
                .zip(local_power(predicted, radius));
            // A series that has diverged predicts more than the data hold.
            let share = |(held, predicted): (f64, f64)| {
                supports[index].min(CEILING * held / predicted.max(f64::MIN_POSITIVE)) as f32
            };
            Some(multiplied(predicted, &Vec::from_iter(powers.map(share))))
        }))
    })
}
