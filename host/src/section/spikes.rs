//! Samples that are far louder than the same times on the traces around them. The series would
//! make reflectors of them.

use crate::signal::{around, peak, quantile};

/// A spike is this many times as loud as the neighbours, each at its own size.
const LOUDER: f32 = 4.0;
/// They are compared within this time to either side, s: a steep dip's step over two traces.
const REACH_S: f64 = 0.032;
/// The neighbours on either side. At a fault, those on one side are enough to vouch for an event.
const NEIGHBOURS: usize = 2;

/// Sets the spikes of neighbouring live traces to zero.
pub(super) fn remove(traces: &mut [Vec<f32>], dt_s: f64) {
    let cell = (REACH_S / dt_s).ceil() as usize;
    // Each cell's peak, against a size that a few spikes do not move.
    let measure = |trace: &Vec<f32>| {
        let peaks = Vec::from_iter(trace.chunks(cell).map(peak));
        let live = peaks
            .iter()
            .filter(|&&peak| peak > 0.0)
            .map(|&peak| f64::from(peak));
        let size = quantile(live, 0.8) as f32;
        (size, Vec::from_iter(peaks.iter().map(|peak| peak / size)))
    };
    let measured = Vec::from_iter(traces.iter().map(measure));
    let count = traces.len();
    for (index, trace) in traces.iter_mut().enumerate().filter(|_| count > NEIGHBOURS) {
        let (size, own) = &measured[index];
        for (at, samples) in trace
            .chunks_mut(cell)
            .enumerate()
            .filter(|(at, _)| own[*at] > LOUDER / 2.0)
        {
            let others = around(index, NEIGHBOURS, count).filter(|&other| other != index);
            let mut loudest = Vec::from_iter(
                others.map(|other| peak(&measured[other].1[around(at, 1, own.len())])),
            );
            loudest.sort_by(|a, b| b.total_cmp(a));
            let limit = size * LOUDER * loudest[1].max(0.5);
            samples
                .iter_mut()
                .filter(|sample| sample.abs() > limit)
                .for_each(|sample| *sample = 0.0);
        }
    }
}
