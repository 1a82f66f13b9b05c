//! The stretches of a gather in which nothing was recorded: mutes, and padding.

use std::ops::Range;

use crate::Gather;
use crate::signal::{fade_edges_of, muted};

/// Zeros within a trace are a mute from this long, s.
const SHORTEST_S: f64 = 0.04;

/// For each trace, its muted samples at the working interval.
#[derive(Default)]
pub(in crate::demultiple) struct Mutes {
    traces: Vec<Vec<Range<usize>>>,
    /// The samples over which an edge is faded.
    edge: usize,
}

impl Mutes {
    /// Of the input, whose every `factor`th sample is kept.
    pub(super) fn of(input: &Gather, factor: usize) -> Self {
        let shortest = (SHORTEST_S / input.traces().dt_s()).ceil() as usize;
        let coarse = |span: Range<usize>| span.start.div_ceil(factor)..span.end.div_ceil(factor);
        let of_trace = |trace| muted(trace, shortest).map(coarse).collect();
        Self {
            traces: input.traces().iter().map(of_trace).collect(),
            edge: shortest.div_ceil(2 * factor),
        }
    }

    /// The first sample of the trace at `index` that was recorded.
    pub(super) fn start(&self, index: usize) -> usize {
        let first = self.traces.get(index).and_then(|spans| spans.first());
        first
            .filter(|span| span.start == 0)
            .map_or(0, |span| span.end)
    }

    /// The sample from which that trace is padding, if it ends so.
    pub(super) fn end(&self, index: usize, samples: usize) -> usize {
        let last = self.traces.get(index).and_then(|spans| spans.last());
        last.filter(|span| span.end >= samples)
            .map_or(samples, |span| span.start)
    }

    /// Silences `trace` where the one at `index` is muted.
    pub(in crate::demultiple) fn silence(&self, index: usize, trace: &mut [f32]) {
        (self.traces.get(index).into_iter().flatten())
            .for_each(|span| fade_edges_of(trace, span.clone(), 0));
    }

    /// The same with gentle edges: a cut scatters over
    /// every slowness. A top mute is left as its maker tapered it.
    pub(in crate::demultiple) fn apply(&self, index: usize, trace: &mut [f32]) {
        for span in self.traces.get(index).into_iter().flatten() {
            let edge = if span.start == 0 { 0 } else { self.edge };
            fade_edges_of(trace, span.clone(), edge);
        }
    }
}
