//! Stage 4: whether a region holds internal multiples.
//!
//! There are two tests, and each gets half the chance. The first is of a prediction that is given
//! only the data's size and spectrum, and finds faint multiples in a part of a long trace. The second
//! is of the calibrated one, which is far sharper where multiples are strong, but must allow for
//! all that was fitted.

use std::ops::{Range, RangeInclusive};

use interbed_kernel::evidence::{Evidence, EvidenceTest};

use super::operator::{Operator, Weights};
use super::probe::{Probe, trend};
use crate::Result;
use crate::signal::{dot, energy, multiplied, quantile, scaled};

/// The wavelet is divided out only down to this share of its peak power. Going on to the 1e-3 of
/// the calibration lifts the noise of a field stack, and gains nothing on modelled ones.
const POWER_FLOOR: f64 = 0.1;
/// The prediction is tried at this share of the data's size: −8 dB. The test varies little with it.
const SIZE: f32 = 0.4;
/// The match is drawn at this many lags to a period, over the 12 periods of the decoys. Earlier than
/// its true time, a prediction meets the primaries that it was made from.
const LAGS_PER_PERIOD: f64 = 8.0;
const LAGS: RangeInclusive<i32> = -8..=96;
/// The values that calibration fits freely. It has about 35, but they are held smooth: the trace of
/// its hat matrix is 8 to 13 on modelled stacks, and under 7 without their multiples.
const FITTED: u8 = 12;
/// Strong multiples stand above the noise, so this many probes serve the second test.
const CALIBRATED_PROBES: usize = 8;

pub(super) struct Test {
    /// Of as good a match in data that do not hold the prediction.
    pub(super) chance: f32,
    /// The samples in which the match stands out most: all, a half or a quarter.
    pub(super) part: Range<usize>,
    /// There, the prediction's correlation with the data against its delay in periods.
    pub(super) match_by_lag: Vec<(f32, f32)>,
}

impl Test {
    fn new(
        chance: f32,
        data: &[&[f32]],
        predicted: &[Vec<f32>],
        trend: &[f32],
        period: f64,
    ) -> Self {
        let evening: Vec<f32> = trend.iter().map(|size| size.recip()).collect();
        let pairs: Vec<[Vec<f32>; 2]> = (data.iter().zip(predicted))
            .map(|(&data, predicted)| [data, predicted].map(|trace| multiplied(trace, &evening)))
            .collect();
        let start = |eighth: usize| eighth * trend.len() / 8;
        let eighths =
            Vec::from_iter((0..8).map(|at| sums(&pairs, start(at)..start(at + 1), period)));
        let lags = LAGS.map(|step| (f64::from(step) / LAGS_PER_PERIOD) as f32);
        let matched = |span: Range<usize>| {
            let total = |at: usize| {
                eighths[span.clone()]
                    .iter()
                    .map(|sums| sums[at])
                    .sum::<f32>()
            };
            let norm = (total(0) * total(1)).sqrt().max(f32::MIN_POSITIVE);
            Self {
                chance: chance.min(1.0),
                part: start(span.start)..start(span.end),
                match_by_lag: (lags.clone().zip((2..).map(|at| total(at) / norm))).collect(),
            }
        };
        let spans = [4, 2].map(|len| (0..=8 - len).step_by(len / 2).map(move |at| at..at + len));
        (spans.into_iter().flatten().map(matched)).fold(matched(0..8), |best, other| {
            if other.prominence() > best.prominence() {
                other
            } else {
                best
            }
        })
    }

    /// The true time's correlation in standard deviations of those over a wavelet later.
    fn prominence(&self) -> f32 {
        let at = |is_wanted: fn(f32) -> bool| {
            let wanted = self
                .match_by_lag
                .iter()
                .filter(move |(lag, _)| is_wanted(*lag));
            wanted.map(|(_, value)| value)
        };
        let decoys: f32 = at(|lag| lag > 1.5).map(|value| value * value).sum();
        at(|lag| lag == 0.0).sum::<f32>() / decoys.sqrt().max(f32::MIN_POSITIVE)
    }

    pub(super) fn evidence(&self) -> Evidence {
        Evidence::of_chance(self.chance)
    }
}

/// `calibrated` is the prediction for each of the first probes.
pub(super) fn test(probes: &[Probe], calibrated: &[Vec<f32>], period: f64) -> Result<Test> {
    let data: Vec<&[f32]> = probes.iter().map(|probe| probe.data).collect();
    let operator = Operator::new(&Weights::plain(&data, period, POWER_FLOOR))?;
    // Each to one size, or a few traces of low fold would outweigh all the rest.
    let predict = |probe: &Probe| {
        let multiples = operator.pass(probe.data, probe.data, &probe.masks.generators)?;
        Ok(scaled(
            &multiples,
            energy(&multiples).max(1e-60).sqrt().recip(),
        ))
    };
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

    let plan = EvidenceTest::new(of_data.len(), period as f32)?;
    let mut scratch = vec![0.0; plan.scratch_len()];
    let verdict = plan.weigh_in_parts(&data.concat(), &predicted.concat(), &mut scratch)?;
    let plain = Test::new(2.0 * verdict.chance(), &data, &predicted, &of_data, period);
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
        chance if chance < plain.chance => Test::new(chance, &data, &predicted, &of_data, period),
        _ => plain,
    })
}

/// Over `span` of each pair: the energies of the data and of the prediction, then their overlap at each lag.
fn sums(pairs: &[[Vec<f32>; 2]], span: Range<usize>, period: f64) -> Vec<f32> {
    let total = |of: &dyn Fn(&[f32], &[f32]) -> f32| -> f32 {
        (pairs
            .iter()
            .map(|[data, predicted]| of(data, &predicted[span.clone()])))
        .sum()
    };
    let overlap = |step: i32| {
        let lag = (f64::from(step) * period / LAGS_PER_PERIOD).round() as isize;
        let start = span.start.checked_add_signed(lag).unwrap_or(usize::MAX);
        total(&|data, predicted| dot(data.get(start..).unwrap_or_default(), predicted))
    };
    let energies = [
        total(&|data, _| dot(&data[span.clone()], &data[span.clone()])),
        total(&|_, predicted| dot(predicted, predicted)),
    ];
    energies.into_iter().chain(LAGS.map(overlap)).collect()
}
