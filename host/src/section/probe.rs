//! The mixed traces that a stretch of a section is calibrated and tested on.

use std::sync::Arc;

use super::strip::Strip;
use crate::calibration::{Probe, Row, Seen, TimeAxis};
use crate::data::piece::Station;
use crate::signal::{fade_edges_of, muted};

/// A sample has about this many probes, which stand between these numbers of traces apart. Closer,
/// they would mix the same traces; further, they would not predict each other.
const PROBES: usize = 25;
const SPACING: (usize, usize) = (8, 24);

/// Probes that are evenly spaced along one line.
pub(super) type Run = Vec<(Probe, Station)>;

/// The traces from one probe to the next, in a sample of this many.
pub(super) fn spacing(traces: usize) -> usize {
    (traces / PROBES).clamp(SPACING.0, SPACING.1)
}

/// A run ends where `strips` have a gap, and at dead traces.
pub(super) fn runs(strips: &[Arc<Strip>], spacing: usize) -> Vec<Run> {
    let mut runs = Vec::new();
    for joined in strips.chunk_by(|a, b| a.piece.is_followed_by(&b.piece)) {
        let traces = joined
            .iter()
            .flat_map(|strip| (0..strip.piece.stations.len()).map(move |at| (strip, at)));
        let traces = Vec::from_iter(traces);
        runs.push(Run::new());
        for stretch in traces.chunks(traces.len().div_ceil((traces.len() / spacing).max(1))) {
            let mut order = Vec::from_iter(0..stretch.len());
            order.sort_by_key(|at| at.abs_diff(stretch.len() / 2));
            match order
                .into_iter()
                .find_map(|at| probe(stretch[at].0, stretch[at].1))
            {
                Some(probe) => runs.last_mut().expect("one was just begun").push(probe),
                None => runs.push(Run::new()),
            }
        }
    }
    runs.retain(|run| !run.is_empty());
    runs
}

pub(super) fn probes(runs: &[Run]) -> Vec<Vec<&Probe>> {
    Vec::from_iter(
        runs.iter()
            .map(|run| run.iter().map(|(probe, _)| probe).collect()),
    )
}

pub(super) fn probe(strip: &Strip, index: usize) -> Option<(Probe, Station)> {
    let (mixed, traces) = (strip.mixed(), &strip.piece.traces);
    let (mix, period) = (mixed.traces[index].as_ref()?, mixed.period as usize);
    let mut live = vec![1.0; traces.samples()];
    let mut trace = mix.samples.clone();
    for span in muted(traces.trace(index), period) {
        // A cut would ring under deconvolution. A top mute is left as its maker tapered it.
        let edge = if span.start == 0 { 0 } else { period };
        fade_edges_of(&mut live, span.clone(), edge);
        fade_edges_of(&mut trace, span, edge);
    }
    let earliest = 3.0 * mixed.period - traces.delay_s() / traces.dt_s();
    let probe = Probe {
        axis: TimeAxis::of(traces),
        dominant_hz: 1.0 / (mixed.period * traces.dt_s()),
        rows: vec![Row {
            short: trace.clone(),
            trace,
        }],
        others: Vec::new(),
        live,
        seen: Seen {
            noise_share: mix.noise_share,
            ground_roll_share: 0.0,
            starts_late: Seen::starts_late(traces.trace(index), earliest, period),
        },
    };
    Some((probe, strip.piece.stations[index]))
}
