//! The wavelet in the panels: estimating it, dividing it out and putting it back.

use interbed_kernel::Panels;
use num_complex::Complex64;

use super::planes;
use crate::signal::fourier::Fourier;
use crate::signal::{Band, fade_out, smooth_power};
use crate::{Error, Result, TauP, Wavelet};

/// Deconvolution gives up where the power falls below this share of its peak. On modelled
/// shots ten times more loses 0.3 dB, and ten times less gains 0.1 dB but lifts the noise.
const POWER_FLOOR: f64 = 1e-3;

/// A wavelet's spectrum, with a peak of 1, on a transform twice as long as the panels.
#[derive(Clone)]
pub(super) struct Signature {
    fourier: Fourier<f32>,
    spectrum: Vec<Complex64>,
}

impl Signature {
    pub(super) const SILENT: &str =
        "no energy arrives near the vertical: check --vp and the offsets";

    /// The wavelet that was `given`, or else the one in the near-vertical traces of `panels`.
    pub(super) fn of(panels: &Panels<TauP>, band: &Band, given: Option<&Wavelet>) -> Result<Self> {
        Self::shared(panels, std::iter::empty(), band, given)
    }

    /// The same from these `others` too, which are on the same axis.
    pub(super) fn shared<'a>(
        panels: &'a Panels<TauP>,
        others: impl Iterator<Item = &'a [f32]>,
        band: &Band,
        given: Option<&Wavelet>,
    ) -> Result<Self> {
        let pp = planes::pp(panels);
        match given {
            Some(wavelet) => Self::of_wavelet(wavelet, pp),
            None => {
                let own = planes::near_vertical(panels, 16).into_iter();
                Self::estimate(pp, own.map(|at| pp.traces().trace(at)).chain(others), band)
            }
        }
    }

    /// A zero-phase wavelet with the smoothed mean power of these `pp` traces.
    ///
    /// The series uses each wavelet once forwards and once backwards, so it needs no phase.
    fn estimate<'a>(
        pp: &TauP,
        traces: impl Iterator<Item = &'a [f32]>,
        band: &Band,
    ) -> Result<Self> {
        let (axis, period) = (pp.traces(), band.period_s() / pp.traces().dt_s());
        let power = smooth_power(2 * axis.samples(), traces, period);
        Self::normalised(pp, power.iter().map(|power| power.sqrt().into()).collect())
            .ok_or_else(|| Error::data(Self::SILENT))
    }

    fn of_wavelet(wavelet: &Wavelet, pp: &TauP) -> Result<Self> {
        let fourier = Fourier::<f32>::at_least(2 * pp.traces().samples());
        let step = fourier.omega_step(pp.traces().dt_s());
        let spectrum = (0..fourier.bins()).map(|bin| wavelet.spectrum((bin as f64 * step).into()));
        Self::normalised(pp, spectrum.collect()).ok_or_else(|| {
            Error::argument(
                "--wavelet or --ricker",
                "it has no energy in the data's band",
            )
        })
    }

    /// The frequency of each bin.
    pub(super) fn frequencies_hz(&self, dt_s: f64) -> impl Iterator<Item = f64> + use<> {
        let step_hz = 1.0 / (self.fourier.len() as f64 * dt_s);
        (0..self.spectrum.len()).map(move |bin| bin as f64 * step_hz)
    }

    /// Divides the wavelet out, leaving a band-limited reflectivity.
    pub(super) fn remove(&self, trace: &[f32]) -> Vec<f32> {
        self.remove_times(trace, |_| 1.0)
    }

    /// The same, with each bin multiplied by its `gain`.
    pub(super) fn remove_times(&self, trace: &[f32], gain: impl Fn(usize) -> f64) -> Vec<f32> {
        self.filter(trace, |bin, value| {
            value.conj() * (gain(bin) / (value.norm_sqr() + POWER_FLOOR))
        })
    }

    /// Puts the wavelet back, with each bin multiplied by its `gain`.
    pub(super) fn restore_times(&self, trace: &[f32], gain: impl Fn(usize) -> f64) -> Vec<f32> {
        self.filter(trace, |bin, value| value * gain(bin))
    }

    fn filter(&self, trace: &[f32], response: impl Fn(usize, Complex64) -> Complex64) -> Vec<f32> {
        // The record's cut end would ring at the frequencies that deconvolution lifts.
        let mut faded = trace.to_vec();
        fade_out(&mut faded, trace.len() / 50);
        self.fourier
            .filter(&faded, |bin| response(bin, self.spectrum[bin]))
    }

    fn normalised(pp: &TauP, mut spectrum: Vec<Complex64>) -> Option<Self> {
        let peak = spectrum
            .iter()
            .map(|value| value.norm())
            .fold(0.0, f64::max);
        spectrum.iter_mut().for_each(|value| *value /= peak);
        let is_usable = peak > 1e-30 && spectrum.iter().all(|value| value.is_finite());
        is_usable.then(|| Self {
            fourier: Fourier::at_least(2 * pp.traces().samples()),
            spectrum,
        })
    }
}
