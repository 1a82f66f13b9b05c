//! Stage 3: the multiples of one trace, and which generators they come from.
//!
//! Elimination gives them all at once. But every multiple is also a primary, turned down at the
//! generator of a shallower primary, and then any deeper event. So with p for the primaries that
//! elimination leaves and d for the data, −T(p, p, d) holds each order once, generator by generator.

use interbed_kernel::predict::Predictor;
use interbed_kernel::{Medium, Panels};

use crate::Result;
use crate::calibration::{Fit, Scaling, TimeAxis};
use crate::signal::{difference, dot, multiplied, scaled};

/// The losses in transmission are made up for down to this share of the amplitude.
const LEAST_TRANSMISSION: f32 = 0.5;

pub(super) struct Operator {
    scaling: Scaling,
    plan: Predictor<'static>,
}

impl Operator {
    pub(super) fn new(fit: &Fit, axis: &TimeAxis) -> Result<Self> {
        Ok(Self {
            scaling: Scaling::new(fit, axis, 1.0, None)?,
            plan: Predictor::new(axis.samples, axis.dt_s as f32, fit.epsilon_s() as f32)?,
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
                .absorbed(self.triple([&primaries, &generators, &deep])?)
        };
        predict().unwrap_or_else(|_| vec![0.0; data.len()])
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
            let mut sum = self.triple(backwards.each_ref().map(Vec::as_slice))?;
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

    /// The deep primaries, the generators and the deep events, with the prediction's sign on the last.
    fn factors(&self, data: &[f32], multiples: &[f32], allowed: &[f32]) -> Result<[Vec<f32>; 3]> {
        let primaries = self.scaling.reflectivity(&difference(data, multiples))?;
        // Each of the three has been through the beds above the generator, which the multiple crosses once.
        let generator = |transmission: &mut f32, (primary, allowed): (&f32, &f32)| {
            let generator = allowed * primary / transmission.powi(2);
            *transmission =
                (*transmission - primary * primary / *transmission).max(LEAST_TRANSMISSION);
            Some(generator)
        };
        let generators = primaries.iter().zip(allowed).scan(1.0, generator).collect();
        Ok([
            primaries,
            generators,
            self.scaling.lossless(scaled(data, -1.0))?,
        ])
    }

    fn triple(&self, factors: [&[f32]; 3]) -> Result<Vec<f32>> {
        let mut sum = vec![0.0; factors[0].len()];
        self.plan.triple(
            // At normal incidence no velocity matters.
            Medium::acoustic(1000.0)?.plane_wave(0.0)?,
            factors.map(Panels::new).each_ref(),
            &mut Panels::new(&mut sum[..]),
            &mut vec![0.0; self.plan.scratch_len()],
        )?;
        Ok(sum)
    }
}
