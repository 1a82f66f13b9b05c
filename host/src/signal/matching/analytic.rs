//! Traces with their Hilbert transforms, on which one complex factor sets both gain and phase.

use std::ops::Range;

use num_complex::Complex32;

use crate::signal::fourier::Fourier;
use crate::signal::{muted, peak, scaled};

pub(super) struct Analytic {
    /// Zero where the trace is muted, and for `margin` samples at either end.
    values: Vec<Complex32>,
    margin: usize,
    pub(super) mutes: Vec<Range<usize>>,
}

impl Analytic {
    /// Of `trace` under a zero-phase filter with this `gain` in each bin. Its dominant `period` has so many samples.
    pub(super) fn new(
        trace: &[f32],
        (fourier, gain): (&Fourier<f32>, impl Fn(usize) -> f64),
        [period, margin]: [usize; 2],
    ) -> Self {
        // Near a peak of 1, no sum of the transform overflows.
        let level = f64::from(peak(trace).max(f32::MIN_POSITIVE));
        let spectrum = fourier.spectrum(&scaled(trace, level.recip()));
        let [real, imaginary] = [Complex32::ONE, -Complex32::I].map(|turn| {
            let bins = spectrum.iter().enumerate();
            fourier.trace(
                bins.map(|(bin, value)| value * turn * (level * gain(bin)) as f32)
                    .collect(),
            )
        });
        let mut values = vec![Complex32::ZERO; trace.len() + 2 * margin];
        let parts = real.into_iter().zip(imaginary).take(trace.len());
        for (value, (re, im)) in values[margin..].iter_mut().zip(parts) {
            *value = Complex32::new(re, im);
        }
        let mutes = Vec::from_iter(muted(trace, period));
        (mutes.iter()).for_each(|span| values[margin..][span.clone()].fill(Complex32::ZERO));
        Self {
            values,
            margin,
            mutes,
        }
    }

    /// The samples between its top mute and its bottom one.
    pub(super) fn live(&self) -> Range<isize> {
        let len = self.delayed(0).len();
        let top = self.mutes.first().filter(|span| span.start == 0);
        let bottom = self.mutes.last().filter(|span| span.end == len);
        top.map_or(0, |span| span.end) as isize..bottom.map_or(len, |span| span.start) as isize
    }

    pub(super) fn samples_mut(&mut self) -> &mut [Complex32] {
        let end = self.values.len() - self.margin;
        &mut self.values[self.margin..end]
    }

    /// By no more than its margin, either way.
    pub(super) fn delayed(&self, lag: isize) -> &[Complex32] {
        let first = self.margin.saturating_add_signed(-lag);
        &self.values[first..][..self.values.len() - 2 * self.margin]
    }
}

/// Σ conj(a)·b.
pub(super) fn overlap(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

pub(super) fn power(values: &[Complex32]) -> f32 {
    values.iter().map(Complex32::norm_sqr).sum()
}
