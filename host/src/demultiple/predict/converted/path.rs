//! The smoothest stretch under which one trace matches another, by dynamic programming.

use crate::signal::sample_at;

/// The range of vp/vs in rock and in all but the softest soil.
const RATIOS: (f64, f64) = (1.35, 4.0);
/// The corners lie on a grid of this many steps to a period: a miss costs under 1% of the match.
const STEPS_PER_PERIOD: usize = 24;
/// What a change of 1 in the stretch's slope costs, where a perfect match scores 1. A change of 0.1
/// in vp/vs then costs 0.3%. A fifth of this serves bedded earths as well.
const BEND_COST: f32 = 5.0;
/// The same for a departure from the expected slope: one of 0.2 in vp/vs costs 1% in each segment.
const DEPARTURE_COST: f32 = 5.0;

/// The best paths to the end of one segment.
struct Arrivals {
    /// By place on `pp`, and within that by the rise over the segment.
    scores: Vec<f32>,
    /// The rise over the segment before, likewise.
    came_by: Vec<u8>,
}

/// For each end of a `segment` of `sp`, its sample on `pp`. Both have unit energy, and a dominant
/// `period` in samples. `expected(index)` is the slope over a segment, where one is known.
pub(super) fn best_path(
    pp: &[f32],
    sp: &[f32],
    segment: usize,
    period: f64,
    expected: impl Fn(usize) -> Option<f64>,
) -> Option<Vec<f64>> {
    let step = period / STEPS_PER_PERIOD as f64;
    let places = (pp.len() as f64 / step) as usize;
    let fine = Vec::from_iter((0..places).map(|at| sample_at(pp, at as f64 * step)));
    let rise_for = |slope: f64| slope * segment as f64 / step;
    let [least, most] = [RATIOS.1, RATIOS.0].map(|ratio| rise_for(2.0 / (1.0 + ratio)) as usize);
    let (least, ways) = (least.max(1), most.checked_sub(least.max(1))? + 1);
    let per_rise = rise_for(1.0).powi(-2) as f32;
    let bends = Vec::from_iter(
        (1..2 * ways).map(|at| BEND_COST * per_rise * at.abs_diff(ways).pow(2) as f32),
    );

    // A late wavelet moves the start by up to a period.
    let (mut reached, mut history) = (0..STEPS_PER_PERIOD.min(places), Vec::<Arrivals>::new());
    let start = vec![0.0; places * ways];
    for (index, piece) in sp.chunks_exact(segment.max(1)).enumerate() {
        let before = history.last().map_or(&start, |arrivals| &arrivals.scores);
        let mut scores = vec![f32::NEG_INFINITY; places * ways];
        let mut came_by = vec![0; places * ways];
        for (way, rise) in (least..=most).enumerate() {
            let from = reached.start..reached.end.min(places.saturating_sub(rise));
            let departure = expected(index).map_or(0.0, |slope| rise_for(slope) - rise as f64);
            let mut gains = vec![-DEPARTURE_COST * per_rise * departure.powi(2) as f32; from.len()];
            for (at, &sample) in piece.iter().enumerate() {
                let met = from.start + (rise * at + segment / 2) / segment;
                crate::signal::add_scaled(&mut gains, sample, fine.get(met..).unwrap_or_default());
            }
            for (place, gain) in from.zip(gains) {
                let bent = before[place * ways..][..ways]
                    .iter()
                    .zip(&bends[ways - 1 - way..]);
                let (best, score) = highest(bent.map(|(score, cost)| score - cost));
                scores[(place + rise) * ways + way] = score + gain;
                came_by[(place + rise) * ways + way] = best as u8;
            }
        }
        reached = reached.start + least..reached.end + most;
        history.push(Arrivals { scores, came_by });
    }

    let (end, score) = highest(history.last()?.scores.iter().copied());
    if !score.is_finite() {
        return None;
    }
    let (mut place, mut way) = (end / ways, end % ways);
    let mut path = vec![place as f64 * step];
    for Arrivals { came_by, .. } in history.iter().rev() {
        (place, way) = (place - least - way, came_by[place * ways + way].into());
        path.push(place as f64 * step);
    }
    path.reverse();
    Some(path)
}

fn highest(scores: impl Iterator<Item = f32>) -> (usize, f32) {
    let higher = |best: (usize, f32), next: (usize, f32)| if next.1 > best.1 { next } else { best };
    scores.enumerate().fold((0, f32::NEG_INFINITY), higher)
}
