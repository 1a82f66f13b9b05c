//! The level of the matched multiples against the data.

use core::num::NonZeroUsize;

use crate::Error;
use crate::bounds::{Bounds, checked};

/// The inner products of data and prediction over a set of samples: a [`Meter`]'s storage.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sums {
    data: f64,
    prediction: f64,
    cross: f64,
}

impl Sums {
    /// The sums over no samples.
    pub const ZERO: Self = Self {
        data: 0.0,
        prediction: 0.0,
        cross: 0.0,
    };

    /// Single precision serves for a short run; `f64` is software on a Cortex-M4.
    fn of(data: &[f32], prediction: &[f32]) -> Self {
        let (mut dd, mut pp, mut dp) = (0.0_f32, 0.0_f32, 0.0_f32);
        for (d, p) in data.iter().zip(prediction) {
            dd += d * d;
            pp += p * p;
            dp += d * p;
        }
        Self {
            data: dd.into(),
            prediction: pp.into(),
            cross: dp.into(),
        }
    }

    fn add(&mut self, other: Self) {
        self.data += other.data;
        self.prediction += other.prediction;
        self.cross += other.cross;
    }

    fn weighted_by_prediction(self) -> Self {
        Self {
            data: self.data * self.prediction,
            prediction: self.prediction * self.prediction,
            cross: self.cross * self.prediction,
        }
    }
}

/// Matches a shot's prediction to its data with one gain, and measures the result.
///
/// A figure is `None` where there was nothing to measure. Data and prediction may each have any
/// scale whose square fits `f32`.
#[derive(Debug)]
pub struct Meter<'a> {
    event_samples: NonZeroUsize,
    window_samples: NonZeroUsize,
    by_slowness: &'a mut [Sums],
    by_window: &'a mut [Sums],
    total: Sums,
    where_predicted: Sums,
    least_share: f64,
}

impl<'a> Meter<'a> {
    /// Clears the lent storage: one element for each slowness, and one for each time window of
    /// `window_samples`. `event_samples` is the length of one event; ε suits.
    pub fn new(
        event_samples: usize,
        window_samples: usize,
        by_slowness: &'a mut [Sums],
        by_window: &'a mut [Sums],
    ) -> Result<Self, Error> {
        crate::error::positive("window_samples", window_samples as f32)?;
        by_slowness.fill(Sums::ZERO);
        by_window.fill(Sums::ZERO);
        Ok(Self {
            event_samples: NonZeroUsize::new(event_samples).unwrap_or(NonZeroUsize::MIN),
            window_samples: checked(NonZeroUsize::new(window_samples))?,
            by_slowness,
            by_window,
            total: Sums::ZERO,
            where_predicted: Sums::ZERO,
            least_share: 0.0,
        })
    }

    /// Gives no level for a slowness or window whose data or multiples hold less than this share
    /// of the energy of all the multiples. The ratio there is one of rounding errors.
    #[must_use]
    pub(crate) fn ignoring_below(mut self, share: f32) -> Self {
        self.least_share = share.into();
        self
    }

    /// Adds one τ-p trace and its prediction at the slowness with this index. Call it once for
    /// each panel that should count, in any order.
    pub fn add(&mut self, slowness: usize, data: &[f32], prediction: &[f32]) -> Result<(), Error> {
        if prediction.len() != data.len() {
            return Err(Error::LengthMismatch {
                buffer: "prediction",
                expected: data.len(),
                supplied: prediction.len(),
            });
        }
        let (length, event_samples) = (self.window_samples.get(), self.event_samples.get());
        let by_window = room("by_window", self.by_window, data.len().div_ceil(length))?;
        let by_slowness = room("by_slowness", self.by_slowness, slowness.saturating_add(1))?;

        let mut trace = Sums::ZERO;
        let windows = data.chunks(length).zip(prediction.chunks(length));
        for ((data, prediction), stored) in windows.zip(by_window) {
            let mut window = Sums::ZERO;
            let events = data.chunks(event_samples);
            for (data, prediction) in events.zip(prediction.chunks(event_samples)) {
                let event = Sums::of(data, prediction);
                window.add(event);
                self.where_predicted.add(event.weighted_by_prediction());
            }
            stored.add(window);
            trace.add(window);
        }
        by_slowness.at_mut(slowness)?.add(trace);
        self.total.add(trace);
        Ok(())
    }

    /// The factor on the prediction that leaves the least energy in data − prediction.
    pub fn gain(&self) -> Option<f64> {
        finite(self.total.cross / self.total.prediction)
    }

    /// Energy of the matched prediction against the data's, dB.
    pub fn multiple_level_db(&self) -> Option<f64> {
        self.level_db(&self.total)
    }

    /// How well the data resemble the prediction where it expects multiples, from −1 to 1.
    ///
    /// This is the normalised correlation with each stretch of `event_samples` weighted by the
    /// prediction's energy in it. Unweighted, it would only repeat the multiple level.
    pub fn match_correlation(&self) -> Option<f64> {
        let sums = self.where_predicted;
        finite(sums.cross / libm::sqrt(sums.data * sums.prediction))
            .map(|correlation| correlation.clamp(-1.0, 1.0))
    }

    /// The multiple level at each slowness, dB, under the shot's one gain.
    pub fn level_by_slowness_db(&self) -> impl Iterator<Item = Option<f64>> {
        self.by_slowness.iter().map(|sums| self.level_db(sums))
    }

    /// The multiple level in each time window over all slownesses, dB, under the shot's one gain.
    pub fn level_by_window_db(&self) -> impl Iterator<Item = Option<f64>> {
        self.by_window.iter().map(|sums| self.level_db(sums))
    }

    fn level_db(&self, sums: &Sums) -> Option<f64> {
        let gain = self.gain()?;
        let multiples = gain * gain * sums.prediction;
        let least = self.least_share * gain * gain * self.total.prediction;
        if multiples < least || sums.data < least {
            return None;
        }
        finite(10.0 * f64::from(libm::log10f((multiples / sums.data) as f32)))
    }
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

fn room<'a>(
    buffer: &'static str,
    storage: &'a mut [Sums],
    needed: usize,
) -> Result<&'a mut [Sums], Error> {
    let supplied = storage.len();
    storage.get_mut(..needed).ok_or(Error::BufferTooSmall {
        buffer,
        needed,
        supplied,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec::Vec;

    fn spikes(events: &[(usize, f32)]) -> [f32; 90] {
        let mut trace = [0.0; 90];
        for &(at, height) in events {
            trace[at] = height;
        }
        trace
    }

    fn assert_db(measured: Option<f64>, ratio: f64) {
        assert!((measured.unwrap() - 10.0 * ratio.log10()).abs() < 1e-4);
    }

    #[test]
    fn levels_are_the_energy_ratios_of_known_spikes() {
        let (mut slownesses, mut windows) = ([Sums::ZERO; 2], [Sums::ZERO; 3]);
        let mut meter = Meter::new(7, 40, &mut slownesses, &mut windows).unwrap();
        let near = spikes(&[(10, 1.0), (45, 0.5), (70, -0.25)]);
        let far = spikes(&[(8, 2.0), (85, 0.125)]);
        meter.add(1, &far, &spikes(&[(85, 0.5)])).unwrap();
        meter.add(0, &near, &spikes(&[(70, -1.0)])).unwrap();

        assert_eq!(meter.gain(), Some(0.25));
        assert_eq!(meter.match_correlation(), Some(1.0));
        assert_db(meter.multiple_level_db(), 0.078125 / 5.328125);
        let by_slowness: Vec<_> = meter.level_by_slowness_db().collect();
        assert_db(by_slowness[0], 0.0625 / 1.3125);
        assert_db(by_slowness[1], 0.015625 / 4.015625);
        let by_window: Vec<_> = meter.level_by_window_db().collect();
        assert_eq!(by_window[0], None);
        assert_db(by_window[1], 0.0625 / 0.3125);
        assert_db(by_window[2], 1.0);
        assert_eq!(
            meter
                .ignoring_below(0.3)
                .level_by_window_db()
                .flatten()
                .count(),
            1
        );
    }

    #[test]
    fn a_prediction_of_the_wrong_sign_correlates_negatively() {
        let (mut slownesses, mut windows) = ([Sums::ZERO], [Sums::ZERO]);
        let mut meter = Meter::new(10, 90, &mut slownesses, &mut windows).unwrap();
        let data = spikes(&[(51, 3.0), (52, 4.0)]);
        meter.add(0, &data, &spikes(&[(51, -1.0)])).unwrap();
        assert!((meter.match_correlation().unwrap() + 0.6).abs() < 1e-9);
    }

    #[test]
    fn silence_gives_no_figures_and_short_storage_an_error() {
        let (mut slownesses, mut windows) = ([Sums::ZERO], [Sums::ZERO]);
        let mut meter = Meter::new(0, 4, &mut slownesses, &mut windows).unwrap();
        meter.add(0, &[1.0; 4], &[0.0; 4]).unwrap();
        assert_eq!(meter.multiple_level_db(), None);
        assert_eq!(meter.match_correlation(), None);
        assert!(meter.add(1, &[0.0; 4], &[0.0; 4]).is_err());
        assert!(meter.add(0, &[0.0; 5], &[0.0; 5]).is_err());
        assert!(meter.add(0, &[0.0; 4], &[0.0; 3]).is_err());
    }
}
