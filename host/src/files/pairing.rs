//! Checks that the in-line component belongs with the vertical.

use std::path::Path;

use crate::{Error, Gather, Result, Traces};

/// Offsets this close are one station: one file may have rounded to whole metres.
const SAME_STATION_M: f64 = 0.5;

fn by_offset(gather: &Gather) -> Vec<usize> {
    let offsets_m = gather.offsets_m();
    let mut order: Vec<usize> = (0..offsets_m.len()).collect();
    order.sort_by(|&a, &b| offsets_m[a].total_cmp(&offsets_m[b]));
    order
}

/// Puts `vx` in the order of `vz`, and says where each of its traces went.
pub(super) fn align(vx: Gather, vz: &Gather, vz_path: &Path) -> Result<(Gather, Vec<usize>)> {
    let mismatch = |what: &str, here: f64, there: f64| {
        Error::data(format!(
            "the components do not match: {what} is {here} here and {there} in {}",
            vz_path.display()
        ))
    };
    let shape = |traces: &Traces| {
        [
            traces.count() as f64,
            traces.samples() as f64,
            traces.dt_s(),
            traces.delay_s(),
        ]
    };
    let names = [
        "the number of traces",
        "the number of samples",
        "the sample interval (s)",
        "the delay (s)",
    ];
    for ((name, here), there) in names
        .into_iter()
        .zip(shape(vx.traces()))
        .zip(shape(vz.traces()))
    {
        if here != there {
            return Err(mismatch(name, here, there));
        }
    }
    let mut moved_to = vec![0; vx.traces().count()];
    let mut rows: Vec<&[f32]> = vec![&[]; moved_to.len()];
    for (from, to) in by_offset(&vx).into_iter().zip(by_offset(vz)) {
        let (here, there) = (vx.offsets_m()[from], vz.offsets_m()[to]);
        if (here - there).abs() > SAME_STATION_M {
            return Err(mismatch(
                &format!("the offset (m) of trace {}", from + 1),
                here,
                there,
            ));
        }
        moved_to[from] = to;
        rows[to] = vx.traces().trace(from);
    }
    let traces = Traces::from_rows(vx.traces().dt_s(), &rows)?.with_delay(vx.traces().delay_s());
    Ok((Gather::new(vz.offsets_m().to_vec(), traces)?, moved_to))
}

/// Over flat layers vx(−x) = −vx(x). Says so if a split spread's two sides disagree.
pub(super) fn symmetry_warning(vx: &Gather, is_radial: bool) -> Option<String> {
    let correlation = mirror_correlation(vx)?;
    let advice = match (correlation, is_radial) {
        (..-0.2, _) => return None,
        (..0.2, _) => "check its offsets, and that it is the in-line component",
        (_, false) => "if it is positive away from the source on both sides, use --radial",
        (_, true) => "try it without --radial",
    };
    Some(format!(
        "vx is not odd in offset (its two sides correlate by {correlation:+.2}, where flat layers give -1); {advice}"
    ))
}

/// The mean correlation of the traces at x and −x, if there are a few such pairs.
fn mirror_correlation(gather: &Gather) -> Option<f64> {
    let (offsets_m, order) = (gather.offsets_m(), by_offset(gather));
    let spacing_m = (offsets_m[*order.last()?] - offsets_m[order[0]]) / order.len() as f64;
    let tolerance_m = 0.25 * spacing_m;
    let dot = |a: usize, b: usize| -> f64 {
        let products = gather
            .traces()
            .trace(a)
            .iter()
            .zip(gather.traces().trace(b));
        products.map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
    };
    let correlations: Vec<f64> = (order
        .iter()
        .filter(|&&right| offsets_m[right] > tolerance_m))
    .filter_map(|&right| {
        let miss_m = |left: usize| offsets_m[left] + offsets_m[right];
        let left = *order.get(order.partition_point(|&left| miss_m(left) < -tolerance_m))?;
        (miss_m(left) <= tolerance_m)
            .then(|| dot(left, right) / (dot(left, left) * dot(right, right)).sqrt())
    })
    .filter(|correlation| correlation.is_finite())
    .collect();
    (correlations.len() >= 3).then(|| correlations.iter().sum::<f64>() / correlations.len() as f64)
}
