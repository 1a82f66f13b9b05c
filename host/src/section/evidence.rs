//! Stage 4: whether a region holds internal multiples.
//!
//! There are two tests, and each gets half the chance. The first is of a prediction that is given
//! only the data's size and spectrum, and finds faint multiples in a part of a long trace. The second
//! is of the calibrated one, which is far sharper where multiples are strong, but must allow for
//! all that was fitted.

use interbed_kernel::evidence::{Evidence, Plan};

use super::operator::{Operator, Weights};
use super::region::{Probe, trend};
use crate::Result;
use crate::signal::{dot, multiplied, quantile};

/// The wavelet is divided out only down to this share of its peak power. Going on to the 1e-3 of
/// the calibration lifts the noise of a field stack, and gains nothing on modelled ones.
const POWER_FLOOR: f64 = 0.1;
/// The prediction is tried at this share of the data's size: −8 dB. The test varies little with it.
const SIZE: f32 = 0.4;
/// The match is drawn at this many lags to a period, over this many periods to either side.
pub(super) const LAGS_PER_PERIOD: i32 = 8;
const LAG_PERIODS: i32 = 12;

/// The values that calibration fits freely. It has about 35, but they are held smooth: the trace of
/// its hat matrix is 8 to 13 on modelled stacks, and under 7 without their multiples.
const FITTED: u8 = 12;
/// Strong multiples stand above the noise, so this many probes serve the second test.
const CALIBRATED_PROBES: usize = 8;

pub(super) struct Test {
    /// Of as good a match in data that do not hold the prediction.
    pub(super) chance: f32,
    /// The prediction's correlation with the data as it is moved from early to late.
    pub(super) match_by_lag: Vec<f32>,
}

impl Test {
    pub(super) fn evidence(&self) -> Evidence {
        Evidence::of_chance(self.chance)
    }
}

/// `calibrated` is the prediction for each of the first probes.
pub(super) fn test(probes: &[Probe], calibrated: &[Vec<f32>], period: f64) -> Result<Test> {
    let data: Vec<&[f32]> = probes.iter().map(|probe| probe.data).collect();
    let operator = Operator::new(&Weights::plain(&data, period, POWER_FLOOR))?;
    let predict = |probe: &Probe| operator.pass(probe.data, probe.data, &probe.masks.generators);
    let predicted = probes.iter().map(predict).collect::<Result<Vec<_>>>()?;

    let of_data = trend(data.iter().copied(), period);
    let of_predicted = trend(predicted.iter().map(Vec::as_slice), period);
    let ratios: Vec<f32> = of_data
        .iter()
        .zip(of_predicted)
        .map(|(a, b)| a / b)
        .collect();
    // Near the top there is nothing to predict, and that must not be lifted to the data's size.
    let usual = quantile(ratios[ratios.len() / 4..].iter().map(|&x| x.into()), 0.5) as f32;
    let gains: Vec<f32> = ratios.iter().map(|x| SIZE * x.min(usual)).collect();
    let predicted: Vec<Vec<f32>> = (predicted.iter().zip(probes))
        .map(|(trace, probe)| multiplied(&multiplied(trace, &gains), &probe.masks.window))
        .collect();

    let plan = Plan::new(of_data.len(), period as f32)?;
    let mut scratch = vec![0.0; plan.scratch_len()];
    let verdict = plan.weigh_in_parts(&data.concat(), &predicted.concat(), &mut scratch)?;
    let plain = Test {
        chance: (2.0 * verdict.chance()).min(1.0),
        match_by_lag: match_by_lag(&data, &predicted, &of_data, period),
    };
    if plain.evidence() == Evidence::Clear {
        return Ok(plain);
    }
    let (data, predicted): (Vec<&[f32]>, Vec<Vec<f32>>) = (probes.iter().zip(calibrated))
        .map(|(probe, trace)| (probe.data, multiplied(trace, &probe.masks.window)))
        .step_by(calibrated.len().div_ceil(CALIBRATED_PROBES))
        .unzip();
    let verdict =
        (plan.with_fitted(FITTED)).weigh(&data.concat(), &predicted.concat(), &mut scratch)?;
    Ok(match 2.0 * verdict.chance() {
        chance if chance < plain.chance => Test {
            chance,
            match_by_lag: match_by_lag(&data, &predicted, &of_data, period),
        },
        _ => plain,
    })
}

fn match_by_lag(data: &[&[f32]], predicted: &[Vec<f32>], trend: &[f32], period: f64) -> Vec<f32> {
    let evening: Vec<f32> = trend.iter().map(|size| size.recip()).collect();
    let pairs: Vec<[Vec<f32>; 2]> = (data.iter().zip(predicted))
        .map(|(&data, predicted)| [data, predicted].map(|trace| multiplied(trace, &evening)))
        .collect();
    let total = |of: &dyn Fn(&[f32], &[f32]) -> f32| -> f32 {
        pairs
            .iter()
            .map(|[data, predicted]| of(data, predicted))
            .sum()
    };
    let norm = (total(&|data, _| dot(data, data)) * total(&|_, other| dot(other, other))).sqrt();
    let correlation = |step: i32| {
        let lag = (f64::from(step.abs()) * period / f64::from(LAGS_PER_PERIOD)).round() as usize;
        let lag = lag.min(trend.len());
        let overlap = total(&|data, predicted| match step {
            0.. => dot(&data[lag..], predicted),
            _ => dot(data, &predicted[lag..]),
        });
        overlap / norm.max(f32::MIN_POSITIVE)
    };
    let steps = LAG_PERIODS * LAGS_PER_PERIOD;
    (-steps..=steps).map(correlation).collect()
}
