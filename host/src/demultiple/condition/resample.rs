//! Working at the data's own bandwidth, so that fine sampling costs little more than coarse.

use rayon::prelude::*;

use crate::signal::{Band, dot, kaiser_sinc, scaled};
use crate::{Gather, Result, Traces};

/// The new Nyquist frequency is at least this many times the band's dominant frequency and its top.
const HEADROOM: (f64, f64) = (4.0, 1.5);
/// No gather is sampled more coarsely than this, s: ground roll can hide the reflections' band.
const COARSEST_S: f64 = 0.004;
/// With this many coarse samples under Kaiser's window of this shape, two thirds of the new band
/// pass, and stay free of aliases, to 80 dB.
const TAPS: usize = 16;
const SHAPE: f64 = 8.0;
/// Sums that are kept side by side in the vector registers.
const LANES: usize = 32;

/// Between the input's samples and every `factor`th of them.
#[derive(Clone)]
pub(in crate::demultiple) struct Resampler {
    factor: usize,
    /// The input's.
    samples: usize,
    /// From `TAPS`/2 coarse samples early, at the input's interval, with 1 in the middle.
    filter: Vec<f32>,
}

impl Resampler {
    /// As coarse as `band` allows, or as it is without one.
    pub(super) fn new(axis: &Traces, band: impl FnOnce() -> Option<Band>) -> Self {
        let allowed = |dt_s: f64| (dt_s / axis.dt_s() + 1e-6) as usize;
        let band = (allowed(COARSEST_S) > 1).then(band).flatten();
        let coarsest_s = band.map_or(0.0, |band| {
            COARSEST_S.min(0.5 / (HEADROOM.0 * band.dominant_hz).max(HEADROOM.1 * band.max_hz))
        });
        // A short record keeps enough samples for its filters.
        let factor = 1
            << allowed(coarsest_s)
                .min(axis.samples() / (8 * TAPS))
                .max(1)
                .ilog2();
        let reach = 0.5 * TAPS as f64;
        let tap = |at: usize| kaiser_sinc(at as f64 / factor as f64 - reach, reach, SHAPE) as f32;
        Self {
            factor,
            samples: axis.samples(),
            filter: (0..TAPS * factor).map(tap).collect(),
        }
    }

    /// The input's samples for each that is kept.
    pub(in crate::demultiple) fn factor(&self) -> usize {
        self.factor
    }

    /// `gather` times `gain`, at the coarse interval.
    pub(super) fn coarse(&self, gather: &Gather, gain: f64) -> Result<Gather> {
        let (axis, factor) = (gather.traces(), self.factor);
        let samples = self.samples.div_ceil(factor);
        let mut values = vec![0.0; samples * axis.count()];
        let pairs = values
            .par_chunks_mut(samples)
            .zip(axis.values().par_chunks(self.samples));
        pairs.for_each(|(coarse, fine)| {
            let fine = scaled(fine, gain / factor as f64);
            if factor == 1 {
                return coarse.copy_from_slice(&fine);
            }
            let padded = [&vec![0.0; TAPS / 2 * factor][..], &fine].concat();
            for (at, sample) in coarse.iter_mut().enumerate() {
                *sample = dot(&padded[at * factor..], &self.filter);
            }
        });
        let traces = Traces::new(axis.dt_s() * factor as f64, samples, values)?;
        Gather::new(
            gather.offsets_m().to_vec(),
            traces.with_delay(axis.delay_s()),
        )
    }

    /// A coarse trace at the input's interval, and with its length.
    pub(in crate::demultiple) fn fine(&self, coarse: &[f32]) -> Vec<f32> {
        let missing = vec![0.0; self.samples.div_ceil(self.factor) - coarse.len()];
        if self.factor == 1 {
            return [coarse, &missing].concat();
        }
        let padded = [
            &[0.0; TAPS / 2 - 1][..],
            coarse,
            &missing,
            &[0.0; TAPS / 2 + LANES],
        ]
        .concat();
        let mut fine = vec![0.0; self.samples];
        for (block, fine) in fine.chunks_mut(LANES * self.factor).enumerate() {
            let source = &padded[block * LANES..][..LANES + TAPS - 1];
            for phase in 0..self.factor {
                let mut sums = [0.0; LANES];
                for tap in 0..TAPS {
                    let weight = self.filter[(TAPS - 1 - tap) * self.factor + phase];
                    for lane in 0..LANES {
                        sums[lane] += weight * source[tap + lane];
                    }
                }
                let samples = fine.iter_mut().skip(phase).step_by(self.factor);
                samples.zip(sums).for_each(|(sample, sum)| *sample = sum);
            }
        }
        fine
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::attenuation_db;

    #[test]
    fn the_band_goes_down_and_up_unchanged_and_what_would_alias_into_it_is_stopped() {
        let burst = |hz: f32, dt_s: f32, samples| {
            let times_s = (0..samples).map(move |at| at as f32 * dt_s - 0.5);
            Vec::from_iter(
                times_s.map(|t| (std::f32::consts::TAU * hz * t).sin() * (-100.0 * t * t).exp()),
            )
        };
        let traces =
            Traces::from_rows(5e-4, &[burst(70.0, 5e-4, 2001), burst(180.0, 5e-4, 2001)]).unwrap();
        let band = Band {
            dominant_hz: 25.0,
            max_hz: 80.0,
        };
        let resampler = Resampler::new(&traces, || Some(band));
        let coarse = resampler
            .coarse(&Gather::new(vec![0.0; 2], traces.clone()).unwrap(), 1.0)
            .unwrap();
        let coarse = coarse.traces();
        assert!(attenuation_db(&burst(70.0, 0.004, 251), coarse.trace(0)) > 75.0);
        assert!(attenuation_db(traces.trace(0), &resampler.fine(coarse.trace(0))) > 70.0);
        assert!(crate::signal::peak(coarse.trace(1)) < 2e-4);
    }
}
