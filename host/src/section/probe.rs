//! A trace that a region is tested or calibrated on.

use super::limits::Masks;
use crate::data::piece::Station;
use crate::signal::{quantile, running_mean};

/// The trend is smoothed three times over this many periods to either side, so that it follows the
/// section's gain and not single events.
const TREND_PERIODS: f64 = 3.0;

/// One mixed trace that stands for its neighbours.
pub(super) struct Probe<'a> {
    pub(super) data: &'a [f32],
    pub(super) masks: Masks,
    pub(super) station: Station,
}

/// The slowly changing amplitude of `traces`, sample by sample. It stays within 60 dB of its peak.
/// The kernel's own is private to its measures, and has only one value to half a period.
pub(super) fn trend<'a>(traces: impl IntoIterator<Item = &'a [f32]>, period: f64) -> Vec<f32> {
    let (mut power, mut count) = (Vec::new(), 0.0);
    for trace in traces {
        power.resize(trace.len(), 0.0);
        (power.iter_mut().zip(trace)).for_each(|(sum, &x)| *sum += f64::from(x).powi(2));
        count += 1.0;
    }
    // Amplitudes are smoothed, since in powers one strong event would hide all its neighbours.
    let power = running_mean(&power, (period / 4.0) as usize);
    let mut sizes: Vec<f64> = power
        .iter()
        .map(|sum| (sum.max(0.0) / count).sqrt())
        .collect();
    for _ in 0..3 {
        sizes = running_mean(&sizes, (TREND_PERIODS * period) as usize);
    }
    let floor = 1e-3 * quantile(sizes.iter().copied(), 1.0) + 1e-18;
    sizes.iter().map(|size| (size + floor) as f32).collect()
}
