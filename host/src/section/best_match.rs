//! When in a region the prediction matches best, and how that match falls off with a shift in time.

use std::ops::{Range, RangeInclusive};

use crate::signal::{dot, multiplied, trend};

/// The match is drawn at this many lags to a period, over the 12 periods of the decoys. Earlier than
/// its true time, a prediction meets the primaries that it was made from.
const LAGS_PER_PERIOD: f64 = 8.0;
const LAGS: RangeInclusive<i32> = -8..=96;

pub(super) struct BestMatch {
    /// The samples in which the match stands out most: all, a half or a quarter.
    pub(super) part: Range<usize>,
    /// There, the prediction's correlation with the data against its delay in periods.
    pub(super) match_by_lag: Vec<(f32, f32)>,
}

impl BestMatch {
    pub(super) fn of(data: &[Vec<f32>], predicted: &[Vec<f32>], period: f64) -> Self {
        let trend = trend(data.iter().map(Vec::as_slice), period);
        let balance: Vec<f32> = trend.iter().map(|size| size.recip()).collect();
        let pairs: Vec<[Vec<f32>; 2]> = (data.iter().zip(predicted))
            .map(|(data, predicted)| [data, predicted].map(|trace| multiplied(trace, &balance)))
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
