//! The products of b3 that have an S leg, on one plane wave.

use interbed_kernel::predict::{Combination, Order, Predictor};
use interbed_kernel::stretch::Stretch;
use interbed_kernel::{Medium, Mode, Panel, Panels};

use super::registration::Registration;
use super::velocity::{Axis, Reflectors};
use crate::calibration::Scaling;
use crate::demultiple::planes;
use crate::signal::{add_scaled, between, multiplied, scale, scaled};
use crate::{Result, TauP};

use Mode::{P, S};

/// Each product that ends in `pp` or `sp`, and how many there are like it.
pub(super) const PRODUCTS: [(Combination, f64); 6] = [
    (Combination::new([P, P, S, P]), 2.0),
    (Combination::new([P, S, S, P]), 1.0),
    (Combination::new([S, P, P, P]), 1.0),
    (Combination::new([S, P, S, P]), 1.0),
    (Combination::new([S, S, P, P]), 1.0),
    (Combination::new([S, S, S, P]), 1.0),
];
/// Under this sine of the angle `sp` is faint, and its stack over slowness stands in for it.
const FAINT_SINE: f64 = 0.05;
/// `ss` may be delayed at this many depths, this many dominant periods of τ_ps apart.
pub(super) const KNOTS: usize = 5;
const KNOT_PERIODS: f64 = 6.0;

/// What the multiples themselves show of S waves.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shear {
    /// How much later `ss` lies than it was put, at each knot, in dominant periods.
    pub(super) delays: [f64; KNOTS],
    /// 1/Q of S waves less that of P waves.
    pub(super) extra_loss: f64,
}

impl Shear {
    /// The delay of `ss` at a reflector with this vertical τ_ps, s.
    pub(super) fn delay_s(&self, time_s: f64, period_s: f64) -> f64 {
        let knots = self
            .delays
            .iter()
            .zip(1..)
            .map(|(&delay, at)| (f64::from(at), delay));
        period_s
            * between(
                &Vec::from_iter(knots),
                time_s / (KNOT_PERIODS * period_s),
                |&delay| delay,
            )
    }
}

/// What the products are made from.
pub(super) struct Factors<'a> {
    /// `pp` and `sp` as calibrated reflectivity.
    pub(super) reflectivity: &'a Panels<TauP>,
    /// The same without the pure P multiples.
    pub(super) primaries: &'a Panels<TauP>,
    /// From an SV source or from layers. Otherwise it is derived from `sp`.
    pub(super) ss: Option<&'a TauP>,
    pub(super) registration: &'a Registration,
    /// The share of `sp` that is reflectors, against the vertical τ_ps.
    pub(super) shares: &'a [f32],
    pub(super) scaling: &'a Scaling,
    pub(super) medium: Medium,
    pub(super) period_s: f64,
}

/// All four panels at one slowness.
pub(super) struct PlaneWave<'a> {
    factors: &'a Factors<'a>,
    index: usize,
    /// Each sample's time on `pp`, which is its key of depth.
    keys: [Vec<f32>; 3],
    /// The reflectors alone.
    sp: Vec<f32>,
    ss: Vec<f32>,
    /// Each registered depth's τ_ss here, and its vertical τ_ps.
    corners_s: Vec<[f32; 2]>,
}

impl<'a> Factors<'a> {
    pub(super) fn plane_wave(&'a self, index: usize) -> Result<PlaneWave<'a>> {
        let pp = planes::pp(self.primaries);
        let (slowness, samples) = (pp.slownesses()[index], pp.traces().samples());
        let reflectors = self.registration.at(slowness);
        let shares = |axis| -> Result<Vec<f32>> {
            let times_s = reflectors.times_s([axis, Axis::VerticalSp], samples)?;
            let at = |time_s: &f32| (time_s / self.registration.dt_s as f32 + 0.5) as usize;
            Ok(times_s
                .iter()
                .map(|time_s| *self.shares.get(at(time_s)).unwrap_or(&0.0))
                .collect())
        };
        let keys = |axis| reflectors.times_s([axis, Axis::Pp], samples);
        let sp = planes::at(self.primaries, index)
            .get(Panel::Sp)
            .copied()
            .unwrap_or_default();
        let ss = match self.ss {
            Some(ss) => ss.traces().trace(index),
            None => &self.derived_ss(sp, slowness, &reflectors)?,
        };
        let corners_s = reflectors
            .of(Axis::Ss)
            .iter()
            .zip(reflectors.of(Axis::VerticalSp));
        Ok(PlaneWave {
            factors: self,
            index,
            keys: [keys(Axis::Pp)?, keys(Axis::Sp)?, keys(Axis::Ss)?],
            sp: multiplied(sp, &shares(Axis::Sp)?),
            ss: multiplied(ss, &shares(Axis::Ss)?),
            corners_s: corners_s.map(|(&ss_s, &sp_s)| [ss_s, sp_s]).collect(),
        })
    }

    /// At small angles R_ss ≈ R_ps / (4·vs·p), after Stewart and Bland (1997).
    fn derived_ss(&self, sp: &[f32], slowness: f64, reflectors: &Reflectors) -> Result<Vec<f32>> {
        let (vp, vs) = (self.medium.vp(), self.medium.vs().unwrap_or(0.0));
        let faint = (FAINT_SINE / f64::from(vp)).powi(2);
        // The root turns the panels' energy flux back into displacement.
        let divisor = (slowness.powi(2) + faint) * f64::from(4.0 * vs * (vs / vp).sqrt());
        let own = reflectors.carry(sp, [Axis::Sp, Axis::Ss], sp.len())?;
        let stacked = reflectors.carry(
            &self.registration.stacks[1],
            [Axis::VerticalSp, Axis::Ss],
            sp.len(),
        )?;
        let mut ss = scaled(&own, slowness / divisor);
        add_scaled(&mut ss, (faint / divisor) as f32, &stacked);
        Ok(ss)
    }
}

impl PlaneWave<'_> {
    /// The `wanted` products, as lossless reflectivity.
    pub(super) fn products(
        &self,
        shear: &Shear,
        wanted: impl Iterator<Item = Combination>,
    ) -> Result<Vec<Vec<f32>>> {
        let Factors {
            reflectivity,
            primaries,
            scaling,
            medium,
            ..
        } = *self.factors;
        let pp = planes::pp(primaries);
        let (axis, ss) = (pp.traces(), self.delayed_ss(shear)?);
        let wave = medium.plane_wave(pp.slownesses()[self.index] as f32)?;
        // b3 takes the loss down to the generator twice too often. On `sp`, the S leg has this share
        // of the time; a derived `ss` has lost only what that leg did.
        let s_share = f64::from(medium.vp() / (medium.vp() + medium.vs().unwrap_or(0.0)));
        let ss_share = if self.factors.ss.is_some() {
            1.0
        } else {
            0.5 + 0.5 * s_share
        };
        let restored = |trace: &[f32], share: f64| {
            scaling.with_loss(trace.to_vec(), -2.0 * share * shear.extra_loss)
        };
        let (shallow_sp, shallow_ss) = (restored(&self.sp, s_share)?, restored(&ss, ss_share)?);

        // With the multiples in one deep factor alone, each higher order is counted once.
        let deep = |panels| {
            let traces = planes::at(panels, self.index);
            let [pp, sp] =
                [Panel::Pp, Panel::Sp].map(|panel| traces.get(panel).copied().unwrap_or_default());
            four([pp, sp, &ss])
        };
        let shallow = four([axis.trace(self.index), &shallow_sp, &shallow_ss]);
        let plan = Predictor::new(
            axis.samples(),
            axis.dt_s() as f32,
            scaling.epsilon.least() as f32,
        )?
        .with_order(Order::BestFit(four(
            self.keys.each_ref().map(Vec::as_slice),
        )))?;
        let mut scratch = vec![0.0; Predictor::min_scratch_len_for(axis.samples())];
        let product = |combination: Combination| {
            let mut product = vec![0.0; axis.samples()];
            plan.only(combination).triple(
                wave,
                [&deep(reflectivity), &shallow, &deep(primaries)],
                &mut Panels::from_fn(|_| None).with(combination.output(), &mut product[..]),
                &mut scratch,
            )?;
            scale(&mut product, -1.0);
            Ok(product)
        };
        wanted.map(product).collect()
    }

    fn delayed_ss(&self, shear: &Shear) -> Result<Vec<f32>> {
        let Factors {
            registration,
            period_s,
            ..
        } = *self.factors;
        let earlier =
            |&[ss_s, sp_s]: &[f32; 2]| (ss_s, ss_s - shear.delay_s(sp_s.into(), period_s) as f32);
        let (new_s, old_s): (Vec<f32>, Vec<f32>) = self.corners_s.iter().map(earlier).unzip();
        let mut delayed = vec![0.0; self.ss.len()];
        Stretch::new(&new_s, &old_s, registration.dt_s as f32)?.apply(&self.ss, &mut delayed);
        Ok(delayed)
    }
}

/// `pp`, `sp` and `ss`, with `ps` taken to be `sp`.
fn four([pp, sp, ss]: [&[f32]; 3]) -> Panels<&[f32]> {
    Panels::from_fn(|panel| match panel {
        Panel::Pp => Some(pp),
        Panel::Ss => Some(ss),
        _ => Some(sp),
    })
}
