//! Multiples with an S leg, from a P source alone. Beyond about 10° they outweigh the pure P ones.
//!
//! They need `ss`, which is not recorded. But at small angles R_ss ≈ R_ps / (4·vs·p), after Stewart
//! and Bland (1997), so `sp` stretched to S time stands in for it. Each product of b3 is then given
//! the gain that the data bear out, which is near 0 where the rock or the stretch is otherwise.

use interbed_kernel::predict::{Combination, Order, Plan};
use interbed_kernel::{Medium, Mode, Panel, Panels};

use super::registration::{Axis, Reflectors, Registration};
use crate::demultiple::calibrate::Calibration;
use crate::demultiple::plane_waves::PlaneWaves;
use crate::demultiple::planes;
use crate::signal::{add_scaled, sample_at};
use crate::subtract::Filters;
use crate::{Result, TauP};

use Mode::{P, S};

/// Each product with an S leg that ends in `pp` or `sp`, and how many there are like it.
const PRODUCTS: [(Combination, f32); 6] = [
    (Combination::new([P, P, S, P]), 2.0),
    (Combination::new([P, S, S, P]), 1.0),
    (Combination::new([S, P, P, P]), 1.0),
    (Combination::new([S, P, S, P]), 1.0),
    (Combination::new([S, S, P, P]), 1.0),
    (Combination::new([S, S, S, P]), 1.0),
];
/// The plane waves that are registered and matched: this many, up to this sine of the angle at the
/// receivers, to which R_ps grows in step with slowness and a spread records them whole.
const PLANE_WAVES: usize = 14;
const MAX_SINE: f64 = 0.3;
/// Under this sine `sp` is faint, and its stack over slowness stands in for it.
const FAINT_SINE: f64 = 0.1;
/// b3 falls short by the losses in transmission, which are less than half.
const LARGEST_GAIN: f32 = 2.0;

/// The converted multiples in `data`, of which `pure` are the pure P ones.
pub(super) fn multiples(
    data: &Panels<TauP>,
    reflectivity: &Panels<TauP>,
    pure: &Panels<TauP>,
    calibration: &Calibration,
    waves: &PlaneWaves,
) -> Result<Option<Panels<TauP>>> {
    let (indices, medium) = (waves.up_to(MAX_SINE, PLANE_WAVES), waves.medium);
    let period_s = waves.band.period_s();
    let Some(registration) = Registration::of(reflectivity, &indices, medium, period_s) else {
        return Ok(None);
    };
    let products = Products {
        reflectivity,
        registration,
        medium,
        epsilon_s: calibration.epsilon.least() as f32,
    };
    let left = planes::sum(data, -1.0, pure);
    let gains = products.gains(&left, &indices, calibration, waves)?;
    let multiples = planes::map(data, |index, _, traces| {
        let mut sums = traces.map(|trace| vec![0.0; trace.len()]);
        let wave = products.plane_wave(index);
        for ((combination, _), gain) in PRODUCTS.into_iter().zip(gains) {
            if let Some(sum) = sums.get_mut(combination.output()).filter(|_| gain > 0.0) {
                add_scaled(sum, gain, &products.of(&wave, combination)?);
            }
        }
        for (_, sum) in sums.iter_mut() {
            *sum = calibration.recorded(std::mem::take(sum))?;
        }
        Ok(sums)
    });
    multiples.map(Some)
}

struct Products<'a> {
    reflectivity: &'a Panels<TauP>,
    registration: Registration,
    medium: Medium,
    epsilon_s: f32,
}

/// All four panels at one slowness, with each sample's time on `pp` as its key of depth.
struct PlaneWave {
    slowness: f64,
    traces: Panels<Vec<f32>>,
    keys: Panels<Vec<f32>>,
}

impl Products<'_> {
    /// Each product's gain on what is `left` of the data, times the number like it.
    fn gains(
        &self,
        left: &Panels<TauP>,
        indices: &[usize],
        calibration: &Calibration,
        waves: &PlaneWaves,
    ) -> Result<[f32; PRODUCTS.len()]> {
        let plane_waves: Vec<_> = indices.iter().map(|&at| self.plane_wave(at)).collect();
        let mut gains = [0.0; PRODUCTS.len()];
        for (panel, left) in left.iter() {
            let own: Vec<usize> = (0..PRODUCTS.len())
                .filter(|&at| PRODUCTS[at].0.output() == panel)
                .collect();
            let mut traces = Vec::new();
            for (wave, &index) in plane_waves.iter().zip(indices) {
                traces.push(waves.tilt.apply(left.traces().trace(index)));
                for &at in &own {
                    let recorded = calibration.recorded(self.of(wave, PRODUCTS[at].0)?)?;
                    traces.push(waves.tilt.apply(&recorded));
                }
            }
            let rows = traces
                .chunks(own.len() + 1)
                .map(|traces| crate::subtract::Row {
                    data: &traces[0],
                    terms: traces[1..].iter().map(Vec::as_slice).collect(),
                });
            let radius = waves.band.samples(0.5, left.traces());
            let fitted = Filters::of_gains(&vec![0.0; own.len()], 0, 1).fit_robustly(
                &rows.collect::<Vec<_>>(),
                radius,
                1e-3,
            );
            for (term, &at) in own.iter().enumerate() {
                gains[at] = fitted.gain(term).clamp(0.0, LARGEST_GAIN * PRODUCTS[at].1);
            }
        }
        Ok(gains)
    }

    fn plane_wave(&self, index: usize) -> PlaneWave {
        let pp = planes::pp(self.reflectivity);
        let (slowness, axis) = (pp.slownesses()[index], pp.traces());
        let reflectors = self.registration.at(slowness);
        let recorded = planes::at(self.reflectivity, index);
        let sp = recorded.get(Panel::Sp).copied().unwrap_or_default();
        let keys = |from: Axis| {
            let key = |at| reflectors.time_s(from, Axis::Pp, axis.time_s(at)) as f32;
            (0..axis.samples()).map(key).collect()
        };
        PlaneWave {
            slowness,
            traces: Panels::from_fn(|panel| match panel {
                Panel::Pp => Some(axis.trace(index).to_vec()),
                Panel::Ss => Some(self.ss(sp, slowness, &reflectors)),
                _ => Some(sp.to_vec()),
            }),
            keys: Panels::from_fn(|panel| match panel {
                Panel::Pp => Some(keys(Axis::Pp)),
                Panel::Ss => Some(keys(Axis::Ss)),
                _ => Some(keys(Axis::Sp)),
            }),
        }
    }

    fn ss(&self, sp: &[f32], slowness: f64, reflectors: &Reflectors) -> Vec<f32> {
        let dt_s = planes::pp(self.reflectivity).traces().dt_s();
        let (vp, vs) = (self.medium.vp(), self.medium.vs().unwrap_or(0.0));
        // The root turns the panels' energy flux back into displacement.
        let per_ss = f64::from(4.0 * vs * (vs / vp).sqrt());
        let faint = (FAINT_SINE / f64::from(vp)).powi(2);
        let sample = |at: usize| {
            let place = |to, at: f64| reflectors.time_s(Axis::Ss, to, at * dt_s) / dt_s;
            let value = |trace, to| f64::from(sample_at(trace, place(to, at as f64)));
            let own = slowness * value(sp, Axis::Sp);
            let stacked = faint * value(&self.registration.sp_per_slowness, Axis::VerticalSp);
            // A reflection keeps its area as it is stretched.
            let squeeze = place(Axis::Sp, at as f64 + 0.5) - place(Axis::Sp, at as f64 - 0.5);
            ((own + stacked) / (slowness.powi(2) + faint) * squeeze / per_ss) as f32
        };
        (0..sp.len()).map(sample).collect()
    }

    fn of(&self, wave: &PlaneWave, combination: Combination) -> Result<Vec<f32>> {
        let axis = planes::pp(self.reflectivity).traces();
        let plan = Plan::new(axis.samples(), axis.dt_s() as f32, self.epsilon_s)?
            .with_order(Order::BestFit(wave.keys.map(Vec::as_slice)))?
            .only(combination);
        let mut product = vec![0.0; axis.samples()];
        plan.b3(
            self.medium.plane_wave(wave.slowness as f32)?,
            &wave.traces.map(Vec::as_slice),
            &mut Panels::from_fn(|_| None).with(combination.output(), &mut product[..]),
            &mut vec![0.0; Plan::min_scratch_len_for(axis.samples())],
        )?;
        Ok(product)
    }
}
