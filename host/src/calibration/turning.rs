//! The multiples of one trace, generator by generator.
//!
//! Elimination gives them all at once. But every multiple is also a primary, turned down at the
//! generator of a shallower primary, and then any deeper event. So with p for the primaries that
//! elimination leaves and d for the data, −T(p, p, d) holds each order once.

use interbed_kernel::predict::Predictor;
use interbed_kernel::{Medium, Panels};

use super::{Scaling, TimeAxis};
use crate::Result;
use crate::signal::scaled;

/// The losses in transmission are made up for down to this share of the amplitude.
const LEAST_TRANSMISSION: f32 = 0.5;

pub(crate) struct Turning(Predictor<'static>);

impl Turning {
    pub(crate) fn new(axis: &TimeAxis, scaling: &Scaling) -> Result<Self> {
        let epsilon_s = scaling.epsilon.least() as f32;
        Ok(Self(Predictor::new(
            axis.samples,
            axis.dt_s as f32,
            epsilon_s,
        )?))
    }

    /// The deep primaries, the generators where they are `allowed`, and the deep events, with the
    /// prediction's sign on the last. That has the wavelet of `data`, as their triple sum then has.
    pub(crate) fn factors(
        scaling: &Scaling,
        [primaries, data]: [&[f32]; 2],
        allowed: &[f32],
    ) -> Result<[Vec<f32>; 3]> {
        let primaries = scaling.reflectivity(primaries)?;
        // Each of the three has been through the beds above the generator, which the multiple crosses once.
        let generator = |transmission: &mut f32, (primary, allowed): (&f32, &f32)| {
            let generator = allowed * primary / transmission.powi(2);
            *transmission =
                (*transmission - primary * primary / *transmission).max(LEAST_TRANSMISSION);
            Some(generator)
        };
        let generators = primaries.iter().zip(allowed).scan(1.0, generator).collect();
        Ok([primaries, generators, scaling.lossless(scaled(data, -1.0))?])
    }

    pub(crate) fn triple(&self, factors: [&[f32]; 3]) -> Result<Vec<f32>> {
        let mut sum = vec![0.0; factors[0].len()];
        self.0.triple(
            // With one mode, events are in the order of their times at any angle and velocity.
            Medium::acoustic(1000.0)?.plane_wave(0.0)?,
            factors.map(Panels::new).each_ref(),
            &mut Panels::new(&mut sum[..]),
            &mut vec![0.0; self.0.scratch_len()],
        )?;
        Ok(sum)
    }
}
