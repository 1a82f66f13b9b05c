//! The search for the reflectivity's true scale.
//!
//! At the true scale the multiples vanish and the primaries stay, so the output is sparsest. It is
//! smoothed first, because the side lobes of a band-limited spike would bias the L1 norm.

use core::f32::consts::{PI, SQRT_2, TAU};

use super::schur::{self, Input};
use crate::bounds::{Bounds, Checked};
use crate::simd::filter::{MAX_TAPS, OVERRUN, try_correlate};
use crate::simd::{Lanes, carve_each, carve_panels, try_carve};
use crate::{Error, Panels};

/// The scan steps down by √2 from the bound until reflections are 1/256 of a perfect mirror's.
const SCAN_STEPS: usize = 17;
/// The refinement narrows a bracket of a factor 2 to 0.618²⁰ of it: under 1e-4 of the scale.
const REFINE_STEPS: usize = 20;
const GOLDEN: f32 = 0.618_034;
/// Below this share of the data, a prediction is rounding error.
const VISIBLE: f32 = 1e-4;
/// The least clarity that counts as clear.
const CLEAR: f32 = 0.25;

/// The smoothing Ricker wavelet's period over the reflectivity's mean one. It keeps the wavelet
/// within the flat part of the band, the only part in which the scale is true.
const PERIODS: f32 = 2.5;

const PAD: usize = OVERRUN + MAX_TAPS;

/// The outcome of [`Plan::find_scale`](super::Plan::find_scale).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    value: f32,
    clarity: f32,
}

impl Scale {
    const UNKNOWN: Self = Self {
        value: 0.0,
        clarity: 0.0,
    };

    /// What to multiply the reflectivity by; zero if no scale improves the data.
    pub fn value(&self) -> f32 {
        self.value
    }

    /// The share of the prediction's L1 norm by which the data's falls, from 0 to 1.
    ///
    /// It is 1 when every predicted event lies alone in the data, and near 0 when the prediction
    /// fits by chance. It is 0 when the recursion breaks down before a minimum is reached.
    pub fn clarity(&self) -> f32 {
        self.clarity
    }

    /// Whether the minimum is deep enough to trust: a clarity of a quarter or more.
    pub fn is_clear(&self) -> bool {
        self.clarity >= CLEAR
    }
}

/// Floats for each sample, and besides, that [`find`] needs.
pub(super) const fn scratch_len(modes: usize) -> [usize; 2] {
    let [per_sample, fixed] = schur::scratch_len(modes);
    [per_sample + modes * modes + 3, fixed + 2 * PAD]
}

pub(super) fn find<L: Lanes>(lanes: L, input: &Input, scratch: &mut [f32]) -> Result<Scale, Error> {
    let bound = 1.0 / largest_norm(&input.reflectivity);
    if !bound.is_normal() || input.samples <= 2 * input.gap {
        return Ok(Scale::UNKNOWN);
    }
    let mut trial = Trial::new(lanes, input, scratch)?;
    let untouched = trial.misfit(0.0)?;
    let (mut best, mut least) = (0.0, untouched);
    let mut scale = bound;
    for _ in 0..SCAN_STEPS {
        let misfit = trial.misfit(scale)?;
        if misfit < least {
            (best, least) = (scale, misfit);
        }
        scale /= SQRT_2;
    }
    if best == 0.0 {
        return Ok(Scale::UNKNOWN);
    }
    let (value, is_walled) = refine(&mut trial, best / SQRT_2, best * SQRT_2)?;
    let gain = untouched - trial.misfit(value)?;
    let predicted = trial.smoothed_norm(0.0)?;
    let is_sound = !is_walled && gain.is_finite() && predicted > VISIBLE * untouched;
    Ok(Scale {
        value,
        clarity: if is_sound {
            (gain / predicted).clamp(0.0, 1.0)
        } else {
            0.0
        },
    })
}

/// A golden-section search. Also says whether it ended against a breakdown.
fn refine<L: Lanes>(
    trial: &mut Trial<L>,
    mut low: f32,
    mut high: f32,
) -> Result<(f32, bool), Error> {
    let mut probe = |scale| trial.misfit(scale).map(|misfit| (scale, misfit));
    let mut left = probe(high - GOLDEN * (high - low))?;
    let mut right = probe(low + GOLDEN * (high - low))?;
    let mut is_walled = false;
    for _ in 0..REFINE_STEPS {
        if left.1 <= right.1 {
            (high, is_walled) = (right.0, right.1.is_infinite());
            right = left;
            left = probe(high - GOLDEN * (high - low))?;
        } else {
            low = left.0;
            left = right;
            right = probe(low + GOLDEN * (high - low))?;
        }
    }
    let best = if left.1 <= right.1 { left } else { right };
    Ok((best.0, is_walled))
}

/// The largest L2 norm of a panel. A true reflectivity's is below 1: it makes no energy.
fn largest_norm(panels: &Panels<&[f32]>) -> f32 {
    let norm = |trace: &[f32]| {
        let peak = trace
            .iter()
            .fold(f32::MIN_POSITIVE, |peak, r| r.abs().max(peak));
        peak * libm::sqrtf(trace.iter().map(|r| (r / peak) * (r / peak)).sum())
    };
    let mut largest = 0.0;
    for (_, trace) in panels.iter() {
        largest = norm(trace).max(largest);
    }
    largest
}

/// The period, in samples, of the root-mean-square frequency, from the energy of the differences.
fn mean_period(panels: &Panels<&[f32]>) -> f32 {
    let norm = largest_norm(panels);
    let (mut energy, mut roughness) = (0.0, 0.0);
    for pair in panels.iter().flat_map(|(_, trace)| trace.windows(2)) {
        let (earlier, later) = (pair[0] / norm, pair[1] / norm);
        energy += (earlier * earlier + later * later) / 2.0;
        roughness += (later - earlier) * (later - earlier);
    }
    TAU * libm::sqrtf(energy / roughness)
}

/// The buffers for trying one scale after another.
struct Trial<'a, L> {
    lanes: L,
    input: &'a Input<'a>,
    prediction: Panels<&'a mut [f32]>,
    wavelet: &'a [f32],
    residual: &'a mut [f32],
    smoothed: &'a mut [f32],
    scratch: &'a mut [f32],
}

impl<'a, L: Lanes> Trial<'a, L> {
    fn new(lanes: L, input: &'a Input<'a>, mut scratch: &'a mut [f32]) -> Checked<Self> {
        let period = PERIODS * mean_period(&input.reflectivity);
        let half = ((1.25 * period) as usize).min((input.samples - 1) / 2);
        let wavelet = try_carve(&mut scratch, 2 * half + 1)?;
        for (index, tap) in wavelet.iter_mut().enumerate() {
            let phase = PI * (index as f32 - half as f32) / period;
            *tap = (1.0 - 2.0 * phase * phase) * libm::expf(-phase * phase);
        }
        let mut prediction = carve_panels(&mut scratch, &input.data)?;
        prediction.iter_mut().for_each(|(_, trace)| trace.fill(0.0));
        let [residual, smoothed] = carve_each(&mut scratch, [input.samples + PAD; 2])?;
        residual.fill(0.0);
        Ok(Self {
            lanes,
            input,
            wavelet,
            prediction,
            residual,
            smoothed,
            scratch,
        })
    }

    /// The smoothed L1 norm of what `scale` leaves; infinite if the recursion breaks down.
    fn misfit(&mut self, scale: f32) -> Result<f32, Error> {
        let run = schur::run(
            self.lanes,
            self.input,
            scale,
            &mut self.prediction,
            self.scratch,
        );
        let misfit = match run {
            Ok(()) => self.smoothed_norm(1.0)?,
            Err(Error::Breakdown { .. }) => f32::INFINITY,
            Err(error) => return Err(error),
        };
        Ok(if misfit.is_nan() {
            f32::INFINITY
        } else {
            misfit
        })
    }

    /// The smoothed L1 norm of `data_weight`·data − the last prediction.
    fn smoothed_norm(&mut self, data_weight: f32) -> Checked<f32> {
        let count = self.input.samples + 1 - self.wavelet.len();
        let mut norm = 0.0;
        for ((_, data), (_, prediction)) in self.input.data.iter().zip(self.prediction.iter()) {
            let pairs = data.iter().zip(prediction.iter());
            for (residual, (data, predicted)) in self.residual.iter_mut().zip(pairs) {
                *residual = data_weight * data - predicted;
            }
            self.smoothed.fill(0.0);
            for (pass, taps) in self.wavelet.chunks(L::TAPS).enumerate() {
                let source = self.residual.at(pass * L::TAPS..)?;
                try_correlate(self.lanes, self.smoothed, count, taps, source)?;
            }
            // In two levels, so that rounding does not blunt the minimum of a long trace.
            let sum = |chunk: &[f32]| chunk.iter().map(|value| value.abs()).sum::<f32>();
            norm += self.smoothed.at(..count)?.chunks(64).map(sum).sum::<f32>();
        }
        Ok(norm)
    }
}
