//! Real Fourier transforms with one convention: X(ω) = Σ x(t)·e^(−iωt), and an exact inverse.

use std::f64::consts::TAU;

use interbed_fft::{Plans, Real};
use num_complex::Complex;

/// The forward and inverse transform of one length.
#[derive(Clone)]
pub(crate) struct Fourier<T>(Plans<T>);

impl<T: Real> Fourier<T> {
    /// A transform of the first fast, even length that holds `samples`.
    pub(crate) fn at_least(samples: usize) -> Self {
        let lengths = [2, 3, 5, 9, 15]
            .map(|factor| factor * samples.div_ceil(factor).max(2).next_power_of_two());
        Self(T::plans(lengths.into_iter().fold(usize::MAX, usize::min)))
    }

    /// Samples in time.
    pub(crate) fn len(&self) -> usize {
        self.0.forward.len()
    }

    /// Frequencies from zero to Nyquist.
    pub(crate) fn bins(&self) -> usize {
        self.len() / 2 + 1
    }

    /// The step between bins, rad/s.
    pub(crate) fn omega_step(&self, dt_s: f64) -> f64 {
        TAU / (self.len() as f64 * dt_s)
    }

    /// The spectrum of `trace`, padded with zeros or cut to this length.
    pub(crate) fn spectrum(&self, trace: &[T]) -> Vec<Complex<T>> {
        // Most loops over traces come through here.
        crate::interrupt::checkpoint();
        let mut padded = Vec::with_capacity(self.len());
        padded.extend(trace.iter().take(self.len()));
        padded.resize(self.len(), T::default());
        let mut spectrum = self.0.forward.make_output_vec();
        self.0
            .forward
            .process(&mut padded, &mut spectrum)
            .expect("the lengths are the plan's");
        spectrum
    }

    /// The trace with this spectrum, whose missing high bins are zero.
    pub(crate) fn trace(&self, mut spectrum: Vec<Complex<T>>) -> Vec<T> {
        spectrum.resize(self.bins(), Complex::default());
        spectrum[0].im = T::default();
        spectrum[self.bins() - 1].im = T::default();
        let mut trace = self.0.inverse.make_output_vec();
        self.0
            .inverse
            .process(&mut spectrum, &mut trace)
            .expect("the lengths are the plan's");
        let scale = T::from_f64(1.0 / self.len() as f64).unwrap_or_default();
        trace
            .iter_mut()
            .for_each(|sample| *sample = *sample * scale);
        trace
    }
}

impl Fourier<f32> {
    /// `trace` with each bin of its spectrum multiplied by `response(bin)`.
    pub(crate) fn filter(
        &self,
        trace: &[f32],
        response: impl Fn(usize) -> Complex<f64>,
    ) -> Vec<f32> {
        let spectrum = self.spectrum(trace).into_iter().enumerate();
        let mut filtered = self.trace(
            spectrum
                .map(|(bin, value)| value * narrow(response(bin)))
                .collect(),
        );
        filtered.truncate(trace.len());
        filtered
    }
}

/// Rounds to single precision.
pub(crate) fn narrow(value: Complex<f64>) -> Complex<f32> {
    Complex::new(value.re as f32, value.im as f32)
}
