//! The three reflectors of each strong multiple at a pick, on one trace.

use serde::Serialize;

use super::share::nearness;
use crate::Result;
use crate::calibration::{Calibration, TimeAxis};
use crate::qc::Evidence;
use crate::section::Limits;
use crate::section::blocks::Block;
use crate::section::operator::Operator;
use crate::section::trial::{SLIGHT, Trial};
use crate::section::{generators, probe};
use crate::signal::{around, highest, multiplied, running_mean};

/// A multiple goes up from `deep_s[0]`, down from the generator, and up from `deep_s[1]`.
#[derive(Clone, Serialize)]
pub(crate) struct Path {
    pub(crate) generator_s: f64,
    pub(crate) deep_s: [f64; 2],
    /// Its generator's share of the multiples at the pick.
    pub(crate) share: f64,
    /// The p-value of that generator's multiples alone, in the region.
    pub(crate) evidence_chance: f64,
}

/// Those at the sample `place` of the block's trace at `index`, strongest first. A generator that fails its own test is left out.
pub(super) fn paths(
    block: &Block,
    index: usize,
    place: f64,
    calibration: &Calibration,
) -> Result<Vec<Path>> {
    let (piece, Some(mix)) = (block.piece(), &block.strip.mixed().traces[index]) else {
        return Ok(Vec::new());
    };
    let (axis, fit) = (TimeAxis::of(&piece.traces), calibration.fit());
    let fitted = if calibration.internal.chance > SLIGHT {
        fit.degrees_of_freedom
    } else {
        1.0
    };
    let (operator, allowed) = (
        Operator::new(fit, &axis, &Limits::default())?,
        vec![1.0; axis.samples],
    );
    let (period, multiples) = (operator.period(), operator.predict(&mix.samples, &allowed));
    let window = |centre: f64| {
        Vec::from_iter((0..axis.samples).map(|at| nearness(at, centre, period) as f32))
    };
    let (pair, target) = (
        [&mix.samples[..], &multiples],
        [multiplied(&multiples, &window(place))],
    );
    let energy = operator.attribute(pair, &allowed, &target)?.concat();

    let strips = block
        .ahead
        .iter()
        .chain(&block.behind)
        .next()
        .map_or(&[][..], |region| region.strips());
    let spacing = fit.neighbours.map_or(probe::spacing(0), |of| of.spacing);
    let (runs, mut paths) = (probe::runs(strips, spacing), Vec::new());
    for pick in generators::pick(&energy, 0, &piece.traces, period) {
        let chance = Trial::chance_of_generator(&runs, fit, pick.time_s, fitted)?;
        if Evidence::of_chance(chance) == Evidence::None {
            continue;
        }
        let generator = (pick.time_s - axis.delay_s) / axis.dt_s;
        let by_deep = operator.attribute_deep(pair, &window(generator), &target[0])?;
        let radius = (period / 2.0) as usize;
        let by_deep = running_mean(
            &running_mean(&Vec::from_iter(by_deep.into_iter().map(f64::from)), radius),
            radius,
        );
        let first =
            highest(around(0, place as usize, by_deep.len()), |at| by_deep[at]).unwrap_or(0) as f64;
        let mut deep_s = [first, place + generator - first].map(|at| axis.delay_s + at * axis.dt_s);
        deep_s.sort_by(f64::total_cmp);
        paths.push(Path {
            generator_s: pick.time_s,
            deep_s,
            share: pick.share.min(1.0),
            evidence_chance: chance.into(),
        });
    }
    paths.sort_by(|a, b| b.share.total_cmp(&a.share));
    Ok(paths)
}
