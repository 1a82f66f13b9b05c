//! Which reflection on `sp` belongs to which on `pp`.
//!
//! A reflector lies at τ_ps = (τ_pp + τ_ss)/2, and where rock is faster for P it is mostly faster
//! for S too, so `sp` is a stretched, reversed copy of `pp`. Both are stacked over slowness, and
//! then matched.

use interbed_kernel::{Medium, Panel, Panels};

use super::path::best_path;
use super::velocity::{Axis, Depth, Reflectors, Velocity};
use crate::signal::{along_line, energy, local_power, scaled};
use crate::{Earth, Result, TauP};

/// The stretch is straight over this many dominant periods, about a packet of beds,
const SEGMENT_PERIODS: f64 = 3.0;
/// and is followed over this many segments, below which no generator matters.
const MOST_SEGMENTS: usize = 20;

pub(super) struct Registration {
    velocity: Velocity,
    /// In rising order.
    pub(super) depths: Vec<Depth>,
    /// The vertical τ_ps down to which the panels were matched, s.
    pub(super) end_s: f64,
    pub(super) dt_s: f64,
    /// `pp` reversed, and `sp` over slowness (m/s), near the vertical and against the vertical τ_ps.
    pub(super) stacks: [Vec<f32>; 2],
}

impl Registration {
    /// From the deconvolved plane waves with these indices, held near the ratios of `layers` where
    /// they are given. `None` without `sp`, or if the record is too short.
    pub(super) fn of(
        panels: &Panels<TauP>,
        indices: &[usize],
        medium: Medium,
        period_s: f64,
        layers: Option<&Earth>,
    ) -> Result<Option<Self>> {
        let (Some(pp), Some(sp), Some(vs)) =
            (panels.get(Panel::Pp), panels.get(Panel::Sp), medium.vs())
        else {
            return Ok(None);
        };
        let (vp, dt_s, whole) = (
            f64::from(medium.vp()),
            pp.traces().dt_s(),
            pp.traces().samples(),
        );
        let (period, ratio) = (period_s / dt_s, vp / f64::from(vs));
        let segment = (SEGMENT_PERIODS * period) as usize;
        let (samples, segment_s) = (whole.min(MOST_SEGMENTS * segment), segment as f64 * dt_s);
        let steady =
            (0..=MOST_SEGMENTS).map(|at| [1.0, ratio].map(|rate| rate * segment_s * at as f64));
        let steady: Vec<Depth> = steady.collect();
        let velocity = Velocity::of(pp, indices, [vp, vs.into()], [segment.max(1), samples])?;
        let of_pp = velocity.stack(pp, indices, &steady, [Axis::Pp, Axis::VerticalPp], samples)?;
        let of_sp = velocity.stack(sp, indices, &steady, [Axis::Sp, Axis::VerticalSp], samples)?;
        let known = layers.and_then(times_in);
        let expected = |index: usize| {
            let (sp_s, pp_s) = known.as_ref()?;
            let [top_s, base_s] =
                [index, index + 1].map(|at| along_line(sp_s, pp_s, at as f64 * segment_s));
            Some((base_s - top_s) / segment_s)
        };
        let [of_pp, of_sp] = [of_pp, of_sp].map(|stack| balanced(&stack, period));
        let Some(path) = best_path(&of_pp, &of_sp, segment, period, expected) else {
            return Ok(None);
        };

        let depth = |(corner, on_pp): (usize, &f64)| {
            [on_pp * dt_s, 2.0 * corner as f64 * segment_s - on_pp * dt_s]
        };
        let mut depths: Vec<Depth> = path.iter().enumerate().map(depth).collect();
        // Below the last corner the mean ratio holds.
        depths.push(
            depths[path.len() - 1].map(|time_s| time_s * 2.0 * whole as f64 / samples as f64),
        );
        Ok(Some(Self {
            stacks: [
                velocity.stack(pp, indices, &depths, [Axis::Pp, Axis::VerticalSp], whole)?,
                velocity.stack(sp, indices, &depths, [Axis::Sp, Axis::VerticalSp], whole)?,
            ],
            end_s: (path.len() - 1) as f64 * segment_s,
            velocity,
            depths,
            dt_s,
        }))
    }

    pub(super) fn at(&self, slowness: f64) -> Reflectors {
        self.velocity.reflectors(&self.depths, slowness)
    }
}

/// The vertical τ_ps and τ_pp of each interface, s, unless a layer is fluid.
fn times_in(earth: &Earth) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut depths = Vec::from_iter([[0.0; 2]].into_iter().chain(earth.interface_times_s()));
    // Any further depth gives the half-space's slope.
    let ([p_s, s_s], rock) = (*depths.last()?, earth.layers().last()?);
    depths.push([p_s + rock.vp.recip(), s_s + rock.vs.recip()]);
    Some(sp_and_pp_s(&depths)).filter(|(sp_s, _)| sp_s.iter().all(|time_s| time_s.is_finite()))
}

/// The vertical τ_ps and τ_pp of these depths, s.
pub(super) fn sp_and_pp_s(depths: &[Depth]) -> (Vec<f64>, Vec<f64>) {
    (depths.iter().map(|[p_s, s_s]| (0.5 * (p_s + s_s), p_s))).unzip()
}

/// Halfway to an even amplitude, so that the generators still lead, and of unit energy.
pub(super) fn balanced(trace: &[f32], period: f64) -> Vec<f32> {
    let floor = 1e-3 * energy(trace) / trace.len() as f64 + f64::MIN_POSITIVE;
    let powers = local_power(trace, (5.0 * period) as usize);
    let even = |(&x, power): (&f32, f64)| (f64::from(x) / (power + floor).sqrt().sqrt()) as f32;
    let even: Vec<f32> = trace.iter().zip(powers).map(even).collect();
    scaled(&even, energy(&even).max(f64::MIN_POSITIVE).sqrt().recip())
}
