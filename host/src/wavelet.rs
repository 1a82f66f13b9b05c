use std::f64::consts::PI;

use num_complex::Complex64;

use crate::error::positive;
use crate::{Error, Result, Traces};

/// A source wavelet.
#[derive(Clone, Debug, PartialEq)]
pub struct Wavelet(Shape);

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Ricker { peak_hz: f64 },
    Sampled(Traces),
}

impl Wavelet {
    /// The zero-phase Ricker wavelet with this peak frequency, of height 1 at time zero.
    pub fn ricker(peak_hz: f64) -> Result<Self> {
        Ok(Self(Shape::Ricker {
            peak_hz: positive("--ricker", peak_hz)?,
        }))
    }

    /// A wavelet given as one trace, whose delay places it in time.
    pub fn sampled(trace: Traces) -> Result<Self> {
        trace.ensure_finite()?;
        if trace.count() != 1 {
            return Err(Error::data(format!(
                "a wavelet is one trace, not {}",
                trace.count()
            )));
        }
        if trace.values().iter().all(|&sample| sample == 0.0) {
            return Err(Error::data("the wavelet is zero throughout"));
        }
        Ok(Self(Shape::Sampled(trace)))
    }

    /// ∫ w(t)·e^(−iωt) dt at the angular frequency `omega` (rad/s), which may be complex.
    /// Divide by the sample interval for the spectrum of the samples.
    pub(crate) fn spectrum(&self, omega: Complex64) -> Complex64 {
        match &self.0 {
            Shape::Ricker { peak_hz } => {
                let ratio_squared = (omega / (2.0 * PI * peak_hz)).powi(2);
                2.0 / (PI.sqrt() * peak_hz) * ratio_squared * (-ratio_squared).exp()
            }
            Shape::Sampled(trace) if omega.re.abs() * trace.dt_s() > PI => Complex64::ZERO,
            Shape::Sampled(trace) => {
                let delay = |time_s: f64| (-Complex64::I * omega * time_s).exp();
                let step = delay(trace.dt_s());
                let samples = trace.values().iter().rev();
                let sum = samples.fold(Complex64::ZERO, |sum, &sample| {
                    sum * step + f64::from(sample)
                });
                sum * delay(trace.delay_s()) * trace.dt_s()
            }
        }
    }
}
