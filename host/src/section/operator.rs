//! Stage 3: the multiples of one trace, from the triple sum with a weight on each of its factors.
//!
//! Every multiple is a primary, turned down at the generator of a shallower primary, and then any
//! deeper event. So with p for the primaries and d for the data, −T(p, p, d) holds each order once,
//! and p = d − that is found in a few passes. Elimination would need the true reflectivity, which a
//! stack's unknown gain hides. Here the gain, absorption and the losses in transmission are only
//! smooth weights, and the generators can be limited.

use std::cell::RefCell;

use interbed_kernel::predict::Predictor;
use interbed_kernel::{Medium, Panels, PlaneWave};

use crate::Result;
use crate::signal::fourier::Fourier;
use crate::signal::{add_scaled, difference, energy, fade_out, multiplied, smooth_power};

/// On modelled sections the second pass gains 2 dB, the third 1.5 and the fourth 0.5.
const PASSES: usize = 4;
/// A pass that changes this share of the energy is the last: the next would change a tenth as much.
const SETTLED: f64 = 0.03;
/// On a trace unlike its region the passes can diverge. They end before one that has this many times
/// the first's energy: by rights they take the excess of the higher orders off it.
const DIVERGENCE: f64 = 2.0;
/// ε in dominant periods: a zero-phase wavelet with its side lobes. 1.5 does as well on modelled
/// sections, and worse on a field stack.
const EPSILON_PERIODS: f64 = 2.0;
/// The centres, in dominant frequencies, of the bands between which absorption is interpolated.
const BANDS: [f32; 3] = [0.4, 1.1, 2.0];
/// Absorption changes a band's weight by at most this, in its logarithm: 26 dB.
const LARGEST_LOSS: f32 = 3.0;

/// The logarithms of the weights. They blend from one region to the next.
#[derive(Clone)]
pub(super) struct Weights {
    /// The dominant period in samples.
    pub(super) period: f64,
    /// By frequency: what turns the primaries into reflectivity.
    pub(super) filter: Vec<f32>,
    /// By time: on the two deep factors, on the generator, and on the multiple.
    pub(super) deep: Vec<f32>,
    pub(super) shallow: Vec<f32>,
    pub(super) output: Vec<f32>,
    /// By time: how much more the generator weighs at twice the dominant frequency.
    pub(super) loss: Vec<f32>,
}

pub(super) fn fourier(samples: usize) -> Fourier<f32> {
    Fourier::at_least(samples * 3 / 2)
}

impl Weights {
    /// Divides out the smoothed spectrum of `traces` down to `floor` of its peak power, and no more.
    pub(super) fn plain(traces: &[&[f32]], period: f64, floor: f64) -> Self {
        let samples = traces[0].len();
        let power = smooth_power(fourier(samples).len(), traces.iter().copied(), period);
        let peak = power.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let inverse = |power: &f64| ((power / peak).sqrt() / (power / peak + floor)).ln() as f32;
        Self {
            period,
            filter: power.iter().map(inverse).collect(),
            deep: vec![0.0; samples],
            shallow: vec![0.0; samples],
            output: vec![0.0; samples],
            loss: vec![0.0; samples],
        }
    }

    /// The weights this `share` of the way to `other`.
    pub(super) fn towards(&self, other: &Self, share: f32) -> Self {
        let blend = |of: fn(&Self) -> &Vec<f32>| {
            let pairs = of(self).iter().zip(of(other));
            pairs.map(|(a, b)| a + share * (b - a)).collect()
        };
        Self {
            period: self.period + f64::from(share) * (other.period - self.period),
            filter: blend(|weights| &weights.filter),
            deep: blend(|weights| &weights.deep),
            shallow: blend(|weights| &weights.shallow),
            output: blend(|weights| &weights.output),
            loss: blend(|weights| &weights.loss),
        }
    }

    /// Each bin's frequency, in dominant frequencies.
    pub(super) fn frequencies(&self) -> impl Iterator<Item = f32> + use<> {
        let step = (self.period / (2 * (self.filter.len() - 1)) as f64) as f32;
        (0..self.filter.len()).map(move |bin| bin as f32 * step)
    }
}

/// The three weighted factors of one pass.
pub(super) struct Factors {
    pub(super) primaries: Vec<f32>,
    pub(super) generators: Vec<f32>,
    pub(super) data: Vec<f32>,
    /// The generators' slope against [`Weights::loss`].
    pub(super) generators_per_loss: Vec<f32>,
}

pub(super) struct Operator {
    fourier: Fourier<f32>,
    period: usize,
    /// For each band: its filter, and the generator's weight by time.
    bands: [(Vec<f32>, Vec<f32>); BANDS.len()],
    deep: Vec<f32>,
    /// With the minus sign of a prediction.
    output: Vec<f32>,
    plan: Predictor<'static>,
    wave: PlaneWave,
    scratch: RefCell<Vec<f32>>,
}

impl Operator {
    pub(super) fn new(weights: &Weights) -> Result<Self> {
        let samples = weights.deep.len();
        let plan = Predictor::new(samples, 1.0, (EPSILON_PERIODS * weights.period) as f32)?;
        let filter: Vec<f32> = weights.filter.iter().map(|x| x.exp()).collect();
        let band = |index: usize| {
            let shares = weights.frequencies().map(|at| band_share(index, at));
            let loss = |loss: f32| (loss * (BANDS[index] - 1.0)).clamp(-LARGEST_LOSS, LARGEST_LOSS);
            let by_time = weights.shallow.iter().zip(&weights.loss);
            (
                shares.zip(&filter).map(|(share, x)| share * x).collect(),
                by_time.map(|(x, &lost)| (x + loss(lost)).exp()).collect(),
            )
        };
        Ok(Self {
            fourier: fourier(samples),
            period: weights.period as usize,
            bands: std::array::from_fn(band),
            deep: weights.deep.iter().map(|x| x.exp()).collect(),
            output: weights.output.iter().map(|x| -x.exp()).collect(),
            scratch: vec![0.0; plan.scratch_len()].into(),
            plan,
            // At normal incidence no velocity matters.
            wave: Medium::acoustic(1000.0)?.plane_wave(0.0)?,
        })
    }

    /// Every order of multiple in `data` that turns down where `allowed` is 1.
    pub(super) fn predict(&self, data: &[f32], allowed: &[f32]) -> Result<Vec<f32>> {
        let mut multiples = self.pass(data, data, allowed)?;
        let limit = DIVERGENCE * energy(&multiples);
        for _ in 1..PASSES {
            match self.pass(&difference(data, &multiples), data, allowed) {
                Ok(next) if energy(&next) < limit => {
                    let change = energy(&difference(&next, &multiples));
                    multiples = next;
                    if change < SETTLED * energy(&multiples) {
                        break;
                    }
                }
                _ => break,
            }
        }
        Ok(multiples)
    }

    pub(super) fn pass(
        &self,
        primaries: &[f32],
        data: &[f32],
        allowed: &[f32],
    ) -> Result<Vec<f32>> {
        let factors = self.factors(primaries, data, allowed);
        self.product([&factors.primaries, &factors.generators, &factors.data])
    }

    pub(super) fn factors(&self, primaries: &[f32], data: &[f32], allowed: &[f32]) -> Factors {
        // The record's cut end would ring at the frequencies that deconvolution lifts.
        let mut faded = primaries.to_vec();
        fade_out(&mut faded, self.period);
        let spectrum = self.fourier.spectrum(&faded);
        let [mut whole, mut generators, mut per_loss] = [(); 3].map(|()| vec![0.0; data.len()]);
        for ((filter, weights), centre) in self.bands.iter().zip(BANDS) {
            let filtered = spectrum
                .iter()
                .zip(filter)
                .map(|(value, gain)| value * gain);
            let band = self.fourier.trace(filtered.collect());
            let weighted = multiplied(&band, weights);
            add_scaled(&mut whole, 1.0, &band);
            add_scaled(&mut generators, 1.0, &weighted);
            add_scaled(&mut per_loss, centre - 1.0, &weighted);
        }
        Factors {
            primaries: multiplied(&whole, &self.deep),
            generators: multiplied(&generators, allowed),
            data: multiplied(data, &self.deep),
            generators_per_loss: multiplied(&per_loss, allowed),
        }
    }

    /// The weighted prediction from a deep, a shallow and a deep factor.
    pub(super) fn product(&self, factors: [&[f32]; 3]) -> Result<Vec<f32>> {
        Ok(multiplied(&self.triple(factors)?, &self.output))
    }

    /// What each sample, as the generator, gives to Σ `target`·prediction.
    ///
    /// Backwards in time the multiple is the shallow factor of its generator, so one more triple
    /// sum does it.
    pub(super) fn attribute(&self, factors: &Factors, target: &[f32]) -> Result<Vec<f32>> {
        let target = multiplied(target, &self.output);
        let backwards = [&factors.primaries, &target, &factors.data]
            .map(|trace| Vec::from_iter(trace.iter().rev().copied()));
        let mut sum = self.triple(backwards.each_ref().map(Vec::as_slice))?;
        sum.reverse();
        Ok(multiplied(&sum, &factors.generators))
    }

    fn triple(&self, factors: [&[f32]; 3]) -> Result<Vec<f32>> {
        let mut sum = vec![0.0; self.output.len()];
        self.plan.triple(
            self.wave,
            factors.map(Panels::new).each_ref(),
            &mut Panels::new(&mut sum[..]),
            &mut self.scratch.borrow_mut(),
        )?;
        Ok(sum)
    }
}

/// Straight slopes between the bands' centres, which sum to 1 at every frequency.
fn band_share(band: usize, frequency: f32) -> f32 {
    let neighbour = match frequency < BANDS[band] {
        true => band.checked_sub(1).map(|below| BANDS[below]),
        false => BANDS.get(band + 1).copied(),
    };
    neighbour.map_or(1.0, |other| {
        ((frequency - other) / (BANDS[band] - other)).max(0.0)
    })
}
