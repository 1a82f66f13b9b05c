//! What a calibration finds.

use core::f32::consts::PI;

/// The logarithm of the gain is a sum of this many cosines of frequency. Bedding puts notches
/// about half a dominant frequency apart; on bedded earths 7 terms lose up to 1 dB against 12.
pub(super) const COLOURS: usize = 12;

/// The cosines span this many dominant frequencies, past which a wavelet is 40 dB down.
pub(super) const COLOUR_BAND: f32 = 3.5;

/// What [`Calibrator::calibrate`](super::Calibrator::calibrate) found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    /// The gain is this times the exponential of the cosine series `colour`.
    pub(super) unit: f32,
    pub(super) colour: [f32; COLOURS],
    pub(super) dominant_hz: f32,
    /// 1/Q, with its standard error.
    pub(super) loss: f32,
    pub(super) loss_error: f32,
    /// Absorption is undone to what it is at this sample, so that it leaves the scale alone.
    pub(super) centre: f32,
    pub(super) epsilon_s: f32,
}

impl Calibration {
    /// What turns the deconvolved trace into reflectivity, at this frequency.
    pub fn gain(&self, frequency_hz: f32) -> f32 {
        let angle = PI * (frequency_hz.abs() / (COLOUR_BAND * self.dominant_hz)).min(1.0);
        let twice_cosine = 2.0 * libm::cosf(angle);
        let (mut earlier, mut cosine, mut sum) = (0.5 * twice_cosine, 1.0, 0.0);
        for weight in self.colour {
            sum += weight * cosine;
            (earlier, cosine) = (cosine, twice_cosine * cosine - earlier);
        }
        self.unit * libm::expf(sum)
    }

    /// The earth's Q, where the multiples show it to within a half at two standard errors.
    pub fn q(&self) -> Option<f32> {
        (self.loss > 4.0 * self.loss_error).then(|| 1.0 / self.loss)
    }

    /// The least separation of reflectors, s.
    pub fn epsilon_s(&self) -> f32 {
        self.epsilon_s
    }
}
