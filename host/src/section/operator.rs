//! Stage 3: the multiples of one trace, and which generators they come from.

use super::limits::Limits;
use crate::Result;
use crate::calibration::{Fit, Scaling, TimeAxis, Turning};
use crate::signal::{Passband, difference, dot, multiplied};

pub(super) struct Operator {
    scaling: Scaling,
    turning: Turning,
    band: Option<Passband>,
    dt_s: f64,
}

impl Operator {
    pub(super) fn new(fit: &Fit, axis: &TimeAxis, limits: &Limits) -> Result<Self> {
        let scaling = Scaling::new(fit, axis, 1.0, limits.epsilon.as_ref())?;
        Ok(Self {
            turning: Turning::new(axis, &scaling)?,
            scaling,
            band: limits.band,
            dt_s: axis.dt_s,
        })
    }

    /// The dominant period in samples.
    pub(super) fn period(&self) -> f64 {
        self.scaling.period()
    }

    /// Every order of multiple in `data` that turns down where `allowed` is 1; none if they overflow.
    pub(super) fn predict(&self, data: &[f32], allowed: &[f32]) -> Vec<f32> {
        let predict = || {
            let all = self.scaling.multiples(data, data)?;
            if allowed.iter().all(|&share| share == 1.0) {
                return Ok(all);
            }
            let [primaries, generators, deep] = self.factors(data, &all, allowed)?;
            self.scaling
                .absorbed(self.turning.triple([&primaries, &generators, &deep])?)
        };
        let mut multiples = predict().unwrap_or_else(|_| vec![0.0; data.len()]);
        (self.band.iter()).for_each(|band| band.filter(&mut multiples, self.dt_s));
        multiples
    }

    /// For each of `targets`, what each sample, as the generator, gives to Σ target·prediction.
    ///
    /// Backwards in time the multiple is the shallow factor of its generator, so one more triple
    /// sum does it.
    pub(super) fn attribute(
        &self,
        [data, multiples]: [&[f32]; 2],
        allowed: &[f32],
        targets: &[Vec<f32>],
    ) -> Result<Vec<Vec<f32>>> {
        let [primaries, generators, deep] = self.factors(data, multiples, allowed)?;
        let one = |target: &Vec<f32>| {
            // Absorption is its own adjoint, nearly.
            let target = self.scaling.absorbed(target.clone())?;
            let backwards = [&primaries, &target, &deep]
                .map(|trace| Vec::from_iter(trace.iter().rev().copied()));
            let mut sum = self
                .turning
                .triple(backwards.each_ref().map(Vec::as_slice))?;
            sum.reverse();
            Ok(multiplied(&sum, &generators))
        };
        targets.iter().map(one).collect()
    }

    /// What each sample, as a deep reflector, gives to Σ `target`·prediction through the `allowed` generators.
    pub(super) fn attribute_deep(
        &self,
        [data, multiples]: [&[f32]; 2],
        allowed: &[f32],
        target: &[f32],
    ) -> Result<Vec<f32>> {
        let [primaries, generators, deep] = self.factors(data, multiples, allowed)?;
        let (target, least) = (
            self.scaling.absorbed(target.to_vec())?,
            self.period() as usize,
        );
        let mut sums = vec![0.0; data.len()];
        for (generator, &weight) in generators
            .iter()
            .enumerate()
            .filter(|(_, weight)| **weight != 0.0)
        {
            let below = deep.get(generator + least..).unwrap_or_default();
            for (first, sum) in sums.iter_mut().enumerate().skip(generator + least) {
                *sum += weight
                    * primaries[first]
                    * dot(below, target.get(first + least..).unwrap_or_default());
            }
        }
        Ok(sums)
    }

    fn factors(&self, data: &[f32], multiples: &[f32], allowed: &[f32]) -> Result<[Vec<f32>; 3]> {
        Turning::factors(&self.scaling, [&difference(data, multiples), data], allowed)
    }
}
