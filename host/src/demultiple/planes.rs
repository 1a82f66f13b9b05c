//! Working on a set of panels one plane wave at a time.

use interbed_kernel::{Panel, Panels};
use rayon::prelude::*;

use crate::progress::Tracked;
use crate::signal::add_scaled;
use crate::signal::matching::Row;
use crate::{Result, TauP};

/// Every set of panels here has `pp`.
pub(super) fn pp(panels: &Panels<TauP>) -> &TauP {
    panels
        .get(Panel::Pp)
        .expect("the decomposition always yields pp")
}

/// The traces of the plane wave with this index.
pub(super) fn at(panels: &Panels<TauP>, index: usize) -> Panels<&[f32]> {
    panels.map(|panel| panel.traces().trace(index))
}

/// New panels from `compute(index, slowness, traces)`, run on the slownesses in parallel.
pub(super) fn map(
    panels: &Panels<TauP>,
    compute: impl Fn(usize, f64, Panels<&[f32]>) -> Result<Panels<Vec<f32>>> + Sync,
) -> Result<Panels<TauP>> {
    let like = pp(panels);
    let waves = like.slownesses().par_iter().enumerate();
    let results = waves
        .map(|(index, &slowness)| compute(index, slowness, at(panels, index)))
        .tracked("working through the plane waves")
        .collect::<Result<Vec<_>>>()?;
    let mut collected = Panels::from_fn(|_| None);
    for (panel, _) in results[0].iter() {
        let rows: Vec<_> = results
            .iter()
            .filter_map(|result| result.get(panel))
            .collect();
        collected = collected.with(
            panel,
            TauP::new(like.slownesses().to_vec(), like.traces().with_rows(&rows)?)?,
        );
    }
    Ok(collected)
}

/// New panels in which `change(slowness, traces)` has edited each plane wave.
pub(super) fn edit(
    panels: &Panels<TauP>,
    change: impl Fn(f64, &mut [&mut [f32]]) -> Result<()> + Sync,
) -> Result<Panels<TauP>> {
    map(panels, |_, slowness, traces| {
        let mut traces = traces.map(|trace| trace.to_vec());
        let mut lent = Vec::from_iter(traces.iter_mut().map(|(_, trace)| &mut trace[..]));
        change(slowness, &mut lent).map(|()| traces)
    })
}

/// New panels with `compute` applied to every trace.
pub(super) fn map_traces(
    panels: &Panels<TauP>,
    compute: impl Fn(&[f32]) -> Result<Vec<f32>> + Sync,
) -> Result<Panels<TauP>> {
    map(panels, |_, _, traces| try_map(traces, &compute))
}

/// One plane wave with `compute` applied to each of its traces.
pub(super) fn try_map(
    traces: Panels<&[f32]>,
    compute: impl Fn(&[f32]) -> Result<Vec<f32>>,
) -> Result<Panels<Vec<f32>>> {
    let empty = Panels::from_fn(|_| None);
    (traces.iter()).try_fold(empty, |done, (panel, trace)| {
        Ok(done.with(panel, compute(trace)?))
    })
}

/// Every panel times `gain`.
pub(super) fn scaled(panels: &Panels<TauP>, gain: f64) -> Result<Panels<TauP>> {
    map_traces(panels, |trace| Ok(crate::signal::scaled(trace, gain)))
}

/// `a` + `gain` · `b`, for the panels of `a`.
pub(super) fn sum(a: &Panels<TauP>, gain: f32, b: &Panels<TauP>) -> Panels<TauP> {
    let mut sum = a.clone();
    for (target, source) in sum
        .iter_mut()
        .filter_map(|(panel, target)| Some((target, b.get(panel)?)))
    {
        target
            .traces_mut()
            .zip(source.traces().iter())
            .for_each(|(target, source)| add_scaled(target, gain, source));
    }
    sum
}

/// The panels that a P source records: `pp` and `sp`.
pub(super) fn recorded<T: Clone>(panels: &Panels<T>) -> Panels<T> {
    Panels::from_fn(|panel| {
        panels
            .get(panel)
            .filter(|_| matches!(panel, Panel::Pp | Panel::Sp))
            .cloned()
    })
}

/// About `wanted` indices spread over the lowest third of the slownesses, where the spread
/// records each plane wave best and the series is most accurate.
pub(super) fn near_vertical(panels: &Panels<TauP>, wanted: usize) -> Vec<usize> {
    let count = pp(panels).slownesses().len().div_ceil(3);
    (0..count).step_by(count.div_ceil(wanted)).collect()
}

/// One panel's data and terms at these indices, for matching.
pub(super) fn rows<'a>(
    panel: Panel,
    data: &'a Panels<TauP>,
    terms: &'a [Panels<TauP>],
    indices: &[usize],
) -> Vec<Row<'a>> {
    let trace = |panels: &'a Panels<TauP>, index| Some(panels.get(panel)?.traces().trace(index));
    let row = |&index: &usize| {
        Some(Row {
            data: trace(data, index)?,
            terms: terms.iter().filter_map(|term| trace(term, index)).collect(),
        })
    };
    indices.iter().filter_map(row).collect()
}
