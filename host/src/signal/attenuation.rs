//! How much of the known multiples a result has removed.

use super::difference;
use crate::Gather;

/// 10·log10(‖multiples‖² / ‖multiples − subtracted‖²), dB: damage to primaries counts against it.
pub fn attenuation_db(multiples: &[f32], subtracted: &[f32]) -> f64 {
    let (mut before, mut after) = (0.0, 0.0);
    for (&multiple, &removed) in multiples.iter().zip(subtracted) {
        before += f64::from(multiple).powi(2);
        after += (f64::from(multiple) - f64::from(removed)).powi(2);
    }
    10.0 * (before / after).log10()
}

/// The [`attenuation_db`] of the `multiples` in `input` that `result` shows, on the traces within
/// `reach_m` of the source. The three gathers must share their offsets.
pub fn attenuation_within_db(
    input: &Gather,
    multiples: &Gather,
    result: &Gather,
    reach_m: f64,
) -> f64 {
    weighted_db([input, multiples, result], reach_m, |_| 1.0)
}

/// [`attenuation_within_db`] after multiplying every trace by t², so that deep multiples count.
pub fn gained_attenuation_within_db(
    input: &Gather,
    multiples: &Gather,
    result: &Gather,
    reach_m: f64,
) -> f64 {
    weighted_db([input, multiples, result], reach_m, |time_s| {
        time_s * time_s
    })
}

fn weighted_db(
    [input, multiples, result]: [&Gather; 3],
    reach_m: f64,
    weight: fn(f64) -> f64,
) -> f64 {
    let near = |gather: &Gather| -> Vec<f32> {
        let traces = gather
            .iter()
            .filter(|(offset_m, _)| offset_m.abs() <= reach_m);
        let samples = traces.flat_map(|(_, trace)| trace.iter().enumerate());
        let weighted = |(index, sample)| sample * weight(gather.traces().time_s(index)) as f32;
        samples.map(weighted).collect()
    };
    attenuation_db(&near(multiples), &difference(&near(input), &near(result)))
}
