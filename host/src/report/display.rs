//! The gain and the clip under which weak multiples can be seen beside their primaries.

use crate::Traces;
use crate::figure::clip;

/// Spreading and transmission losses seldom call for more than t².
const STEEPEST_GAIN: f64 = 2.0;
/// The decay is measured over this many windows of time.
const WINDOWS: usize = 24;

/// A gain tⁿ and a clip, to be shared by every picture of one component.
#[derive(Clone, Copy, Debug)]
pub(super) struct Display {
    power: f64,
    /// The gained amplitude at which the colours saturate.
    pub(super) clip: f64,
}

impl Display {
    /// Levels the decay of `data`, and clips at the peaks of `multiples`, as far as that
    /// saturates between 1% and 15% of the data.
    pub(super) fn fit(data: &Traces, multiples: &Traces) -> Self {
        let unclipped = Self {
            power: (2.0 * decay(data)).round().clamp(0.0, 2.0 * STEEPEST_GAIN) / 2.0,
            clip: 1.0,
        };
        let (data, multiples) = (unclipped.apply(data), unclipped.apply(multiples));
        let peaks = if is_silent(&multiples) {
            f64::INFINITY
        } else {
            clip(multiples.values(), 0.99)
        };
        Self {
            clip: peaks.clamp(clip(data.values(), 0.85), clip(data.values(), 0.99)),
            ..unclipped
        }
    }

    /// The gained traces, in units of the clip.
    pub(super) fn apply(&self, traces: &Traces) -> Traces {
        // The gain is level at first, so that what precedes the shot is not wiped out.
        let earliest_s = traces.samples() as f64 * traces.dt_s() / WINDOWS as f64;
        let gain = |sample| traces.time_s(sample).max(earliest_s).powf(self.power) / self.clip;
        let gains: Vec<f64> = (0..traces.samples()).map(gain).collect();
        let mut gained = traces.clone();
        for (value, gain) in gained.values_mut().iter_mut().zip(gains.iter().cycle()) {
            *value = (f64::from(*value) * gain) as f32;
        }
        gained
    }

    /// The gain in words.
    pub(super) fn gain(&self) -> String {
        match self.power {
            0.0 => "no gain".to_owned(),
            1.0 => "a gain of t".to_owned(),
            2.0 => "a gain of t²".to_owned(),
            power => format!("a gain of t^{power}"),
        }
    }
}

pub(super) fn energy(values: &[f32]) -> f64 {
    values.iter().map(|&value| f64::from(value).powi(2)).sum()
}

pub(super) fn is_silent(traces: &Traces) -> bool {
    traces.values().iter().all(|&value| value == 0.0)
}

/// The n for which amplitudes fall as t⁻ⁿ after their peak: the median over the later windows,
/// which a muted end or a burst of noise cannot sway.
fn decay(traces: &Traces) -> f64 {
    let length = traces.samples().div_ceil(WINDOWS);
    let level = |start: usize| {
        let window = |trace: &'_ [f32]| {
            trace[start..]
                .iter()
                .take(length)
                .copied()
                .collect::<Vec<_>>()
        };
        let values: Vec<f32> = traces.iter().flat_map(window).collect();
        let mean = values
            .iter()
            .map(|value| f64::from(value.abs()))
            .sum::<f64>()
            / values.len() as f64;
        (traces.time_s(start + length / 2).ln(), mean.ln())
    };
    let mut levels: Vec<(f64, f64)> = (0..traces.samples()).step_by(length).map(level).collect();
    levels.retain(|(time, level)| time.is_finite() && level.is_finite());
    let peak = (0..levels.len()).max_by(|&a, &b| levels[a].1.total_cmp(&levels[b].1));
    let Some((first, later)) = peak.and_then(|peak| levels[peak..].split_first()) else {
        return 0.0;
    };
    let mut slopes: Vec<f64> = later
        .iter()
        .map(|at| (first.1 - at.1) / (at.0 - first.0))
        .collect();
    slopes.sort_by(f64::total_cmp);
    // A record that peaks in its second half has been gained already.
    if slopes.len() < levels.len() / 2 {
        0.0
    } else {
        slopes.get(slopes.len() / 2).copied().unwrap_or(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gain_undoes_the_decay_of_the_record() {
        for power in [0.0, 1.0, 1.5] {
            let sample = |index: i32| {
                let time_s = f64::from(index) * 0.004;
                (f64::from(time_s > 0.3) * (200.0 * time_s).sin() / time_s.max(0.3).powf(power))
                    as f32
            };
            let traces = Traces::new(0.004, 1200, (0..1200).map(sample).collect()).unwrap();
            assert_eq!(Display::fit(&traces, &traces).power, power);
        }
    }
}
