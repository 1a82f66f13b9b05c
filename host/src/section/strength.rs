//! Stage 5: how much of the calibrated prediction each part of a region holds.
//!
//! In cells of a few dozen traces and periods, the gain is measured by weighted least squares, and
//! its error by the same measure on delayed copies. It leaves 1 only as far as it is sure.

use super::probe::Probe;
use crate::signal::matching::Overlaps;
use crate::signal::{
    Tile, add_scaled, around, difference, energy, multiplied, quantile, ramp, tiles,
};

/// From one cell's centre to the next, in periods; and the probes to either side that it takes in.
const STEP_PERIODS: f64 = 8.0;
const REACH_PROBES: usize = 2;
/// How far a cell's gain is expected to stray from 1: multiples go as the cube of a reflector's
/// strength, of which balancing hides a part.
const FREEDOM: f64 = 0.5;
const LARGEST_GAIN: f64 = 1.5;

pub(super) struct Strength {
    windows: Vec<Tile>,
    /// For each probe in turn.
    cells: Vec<Cells>,
    /// The energy of the prediction against the data's on the median probe, dB.
    pub(super) level_db: Option<f64>,
}

/// The cells around one probe, by window.
struct Cells {
    trace: u64,
    gains: Vec<f32>,
    /// The match with the data, in standard deviations of its decoys.
    scores: Vec<f32>,
}

impl Strength {
    pub(super) fn of(probes: &[Probe], predicted: &[Vec<f32>], period: f64) -> Self {
        let samples = probes[0].data.len();
        let windows = tiles(samples, (STEP_PERIODS * period) as usize);
        let (mut of_left, mut of_data, mut levels) = (Vec::new(), Vec::new(), Vec::new());
        for (probe, predicted) in probes.iter().zip(predicted) {
            // Weights from what is left do not bias a gain near 1, nor those from the data one near 0.
            let left = difference(probe.data, predicted);
            of_left.push(sums(&left, predicted, &windows, period));
            of_data.push(sums(probe.data, predicted, &windows, period));
            levels.push(energy(predicted) / energy(probe.data));
        }
        let cells = |(index, probe): (usize, &Probe)| {
            let gain = |window| {
                let (energy, overlap, error) = near(&of_left, index, window);
                let doubt = (error / FREEDOM).powi(2) + f64::MIN_POSITIVE;
                (1.0 + overlap * energy / (energy * energy + doubt)).clamp(0.0, LARGEST_GAIN) as f32
            };
            let score = |window| {
                let (_, overlap, error) = near(&of_data, index, window);
                (overlap / (error + f64::MIN_POSITIVE)).clamp(-99.0, 99.0) as f32
            };
            Cells {
                trace: probe.station.trace,
                gains: (0..windows.len()).map(gain).collect(),
                scores: (0..windows.len()).map(score).collect(),
            }
        };
        Self {
            cells: probes.iter().enumerate().map(cells).collect(),
            windows,
            level_db: Some(10.0 * quantile(levels, 0.5).log10()).filter(|db| db.is_finite()),
        }
    }

    /// Adds `share` of each sample's gain at this trace to `sum`.
    pub(super) fn add_gains(&self, sum: &mut [f32], share: f32, trace: u64) {
        self.add(sum, share, trace, |cells| &cells.gains);
    }

    /// The same for the match with the data.
    pub(super) fn add_scores(&self, sum: &mut [f32], share: f32, trace: u64) {
        self.add(sum, share, trace, |cells| &cells.scores);
    }

    fn add(&self, sum: &mut [f32], share: f32, trace: u64, of: fn(&Cells) -> &Vec<f32>) {
        let next = self.cells.partition_point(|cells| cells.trace < trace);
        let before = &self.cells[next.saturating_sub(1)];
        let after = &self.cells[next.min(self.cells.len() - 1)];
        let way =
            trace.saturating_sub(before.trace) as f32 / (after.trace - before.trace).max(1) as f32;
        for (((first, shape), before), after) in self.windows.iter().zip(of(before)).zip(of(after))
        {
            add_scaled(
                &mut sum[*first..],
                share * (before + way * (after - before)),
                shape,
            );
        }
    }
}

fn sums(trace: &[f32], predicted: &[f32], windows: &[Tile], period: f64) -> Vec<Overlaps> {
    let [trace, predicted] = Overlaps::weighted([trace, predicted], period);
    // Decoys that pass the trace's end go on from its start.
    let twice = trace.repeat(2);
    let in_window = |(start, shape): &Tile| {
        let (predicted, data) = (&predicted[*start..], |delay| {
            &twice[(start + delay) % trace.len()..]
        });
        Overlaps::of(predicted, &multiplied(predicted, shape), data, period)
    };
    windows.iter().map(in_window).collect()
}

/// The energy, the overlap and its standard error in one window, around the probe `centre`.
fn near(sums: &[Vec<Overlaps>], centre: usize, window: usize) -> (f64, f64, f64) {
    let weight = |at: usize| ramp(1.0 - at.abs_diff(centre) as f64 / (REACH_PROBES + 1) as f64);
    let probes = around(centre, REACH_PROBES, sums.len());
    let total = Overlaps::sum(probes.map(|at| (&sums[at][window], weight(at))));
    (total.energy, total.overlap, total.error())
}
