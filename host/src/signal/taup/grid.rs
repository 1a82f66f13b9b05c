//! Between traces and frequency planes: one value for each trace at each frequency.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use crate::Traces;
use crate::signal::fourier::{Fourier, narrow};
use crate::signal::ramp;

/// The share of the band over which its top fades out, so that strong events do not ring.
const ROLL_OFF: f64 = 0.12;

/// A time axis.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub(super) dt_s: f64,
    pub(super) delay_s: f64,
    pub(super) samples: usize,
}

/// The frequencies that a gather and its panels share, whatever their sample intervals.
pub(super) struct Grid {
    /// A fast transform length at both sample intervals.
    pub(super) period_s: f64,
    pub(super) bins: usize,
}

impl Grid {
    pub(super) fn omega(&self, bin: usize) -> f64 {
        TAU * bin as f64 / self.period_s
    }

    /// ∫ u(t)·e^(−iωt) dt, with t from the shot, indexed by bin and then by trace.
    pub(super) fn analyse(&self, traces: &Traces) -> Vec<Vec<Complex32>> {
        let fourier = self.fourier(traces.dt_s());
        let factors = self.delays(traces.dt_s(), traces.delay_s());
        let spectra: Vec<_> = (traces.values().par_chunks(traces.samples()))
            .map(|trace| {
                let mut spectrum = fourier.spectrum(trace);
                spectrum.truncate(self.bins);
                spectrum.shrink_to_fit();
                spectrum
            })
            .collect();
        let plane = |(bin, factor)| {
            spectra
                .iter()
                .map(|spectrum: &Vec<_>| spectrum[bin] * factor)
                .collect()
        };
        factors.into_iter().enumerate().map(plane).collect()
    }

    /// The inverse of `analyse`, times `factor`, for the first `count` traces.
    pub(super) fn synthesise(
        &self,
        planes: &[Vec<Complex32>],
        count: usize,
        axis: Axis,
        factor: Complex32,
    ) -> Vec<Vec<f32>> {
        let fourier = self.fourier(axis.dt_s);
        let mut factors = self.delays(1.0 / axis.dt_s, -axis.delay_s);
        for (from_top, factor) in factors.iter_mut().rev().enumerate() {
            *factor *= ramp((from_top + 1) as f64 / (ROLL_OFF * self.bins as f64)) as f32;
        }
        let trace = |index: usize| {
            let spectrum = planes
                .iter()
                .zip(&factors)
                .map(|(plane, shift)| plane[index] * shift * factor);
            let mut trace = fourier.trace(spectrum.collect());
            trace.truncate(axis.samples);
            trace.shrink_to_fit();
            trace
        };
        (0..count).into_par_iter().map(trace).collect()
    }

    fn fourier(&self, dt_s: f64) -> Fourier<f32> {
        Fourier::at_least((self.period_s / dt_s).round() as usize)
    }

    fn delays(&self, gain: f64, delay_s: f64) -> Vec<Complex32> {
        let shifts =
            (0..self.bins).map(|bin| Complex64::from_polar(gain, -self.omega(bin) * delay_s));
        shifts.map(narrow).collect()
    }
}
