//! Offsets that occur more than once in a gather.

use super::readings::Reading;

/// Offsets this close are the same, m.
const SAME_M: f64 = 0.005;

/// Signs for distances that fall and then rise again in the order of the traces, as along a
/// split spread. The first side is taken as the negative one.
pub(super) fn unfold(words_m: &[Option<f64>], is_live: &[bool]) -> Option<Vec<Reading>> {
    let live = words_m.iter().zip(is_live).enumerate();
    let (indices, distances_m): (Vec<usize>, Vec<f64>) = live
        .filter_map(|(index, (word, &is_live))| Some((index, word.filter(|_| is_live)?)))
        .unzip();
    let falling = distances_m
        .windows(2)
        .take_while(|pair| pair[1] < pair[0])
        .count();
    let rising = distances_m
        .windows(2)
        .rev()
        .take_while(|pair| pair[1] > pair[0])
        .count();
    let level = distances_m.len().checked_sub(falling + rising + 1)?;
    if falling < 2
        || rising < 2
        || level > 1
        || distances_m[falling] < 0.0
        || distances_m[falling] != distances_m[falling + level]
    {
        return None;
    }
    // The nearest receiver belongs to the side whose spacing it continues.
    let bend =
        |a: usize, b: usize| (distances_m[falling] - 2.0 * distances_m[a] + distances_m[b]).abs();
    let is_negative = level == 1 || bend(falling - 1, falling - 2) < bend(falling + 1, falling + 2);
    let first_positive = indices[falling + usize::from(is_negative)];
    let reading = |(index, word): (usize, &Option<f64>)| match *word {
        Some(distance_m) if !is_live[index] => Reading::Distance(distance_m),
        Some(distance_m) if index < first_positive => Reading::Signed(0.0 - distance_m),
        word => word.into(),
    };
    Some(words_m.iter().enumerate().map(reading).collect())
}

/// Says so if traces share an offset, since the transform takes them as one place.
pub(super) fn warning(mut offsets_m: Vec<f64>, may_lack_signs: bool) -> Option<String> {
    offsets_m.sort_by(f64::total_cmp);
    let mut counts: Vec<usize> = offsets_m
        .chunk_by(|a, b| b - a <= SAME_M)
        .map(<[f64]>::len)
        .collect();
    let distinct = counts.len();
    counts.retain(|&count| count > 1);
    counts.sort_unstable();
    let (&fewest, &most) = counts.first().zip(counts.last())?;
    let mut text = match counts.len() {
        repeated if repeated == distinct && fewest == most => {
            format!("offsets repeat: each occurs {most} times")
        }
        repeated => format!("offsets repeat: {repeated} of {distinct} occur up to {most} times"),
    };
    text += ", and such traces are merged";
    if 4 * counts.len() >= distinct {
        text += ". If they are several gathers, choose a --shot-key";
        if may_lack_signs && offsets_m[0] >= 0.0 && most == 2 {
            text +=
                "; if the spread is split, the offsets have no sign: give --offsets or --geometry";
        }
    }
    Some(text)
}
