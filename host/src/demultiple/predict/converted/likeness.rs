//! Where the registered `sp` and `pp` show the same reflector.
//!
//! The rest of `sp` is multiples, and waves that converted in transmission. Those lie at no
//! reflector's time, and as generators they would predict false events on top of primaries.

use super::registration::{Registration, balanced, sp_and_pp_s};
use crate::qc::RatioInterval;
use crate::signal::{along_line, around, dot, energy, local_power, multiplied, running_mean};

/// `sp` counts in full where its local correlation with `pp` reaches this,
const ALIKE: f64 = 0.6;
/// and where its power is at most this many times what `pp` leads one to expect.
const LOUDEST: f64 = 2.0;
/// Both are measured, and the share is smoothed, within this many dominant periods.
const RADIUS_PERIODS: f64 = 0.5;

/// The panels are taken to be registered where their stacks correlate this well as a whole. On bedded
/// earths they reached 0.64 to 0.88, and those of two different earths up to 0.58.
const REGISTERED: f32 = 0.6;
/// A tie is a reflection that correlates this well within a period, has this share of the
/// strongest one's power once both are balanced, and is the strongest within so many periods.
const TIE: (f64, f64, f64) = (0.7, 0.1, 2.5);

/// For each sample of the vertical τ_ps, the share of `sp` that is taken for a reflector.
pub(super) fn shares(registration: &Registration, period: f64) -> Vec<f32> {
    let [pp, sp] = &registration.stacks;
    let expected = LOUDEST * energy(sp) / energy(pp).max(f64::MIN_POSITIVE);
    let share = |near: Near| {
        let quiet = expected * near.powers[0] / near.powers[1].max(f64::MIN_POSITIVE);
        quiet.min(1.0) * (near.correlation() / ALIKE).clamp(0.0, 1.0)
    };
    let shares = Vec::from_iter(compare(pp, sp, RADIUS_PERIODS * period).map(share));
    let smooth = running_mean(&shares, (RADIUS_PERIODS * period).round() as usize);
    smooth.into_iter().map(|share| share as f32).collect()
}

/// vp/vs from each reflection that both panels show to the next. Above the first it would depend
/// on the wavelet's delay. `None` if the panels do not show the same earth.
pub(super) fn ratios(registration: &Registration, period: f64) -> Option<Vec<RatioInterval>> {
    let samples = (registration.end_s / registration.dt_s) as usize;
    let [pp, sp] =
        (registration.stacks.each_ref()).map(|stack| balanced(&stack[..samples], period));
    if dot(&pp, &sp) < REGISTERED {
        return None;
    }
    let near: Vec<Near> = compare(&pp, &sp, period).collect();
    let strongest = |near: &[Near]| near.iter().map(|near| near.product).fold(0.0, f64::max);
    let (least, reach) = (TIE.1 * strongest(&near), (TIE.2 * period) as usize);
    let is_tie = |&at: &usize| {
        near[at].correlation() > TIE.0
            && near[at].product > least
            && near[at].product == strongest(&near[around(at, reach, samples)])
    };
    let (sp_s, pp_s) = sp_and_pp_s(&registration.depths);
    let depths = (0..samples).filter(is_tie).map(|at| {
        let time_s = at as f64 * registration.dt_s;
        let p_s = along_line(&sp_s, &pp_s, time_s);
        [p_s, 2.0 * time_s - p_s]
    });
    Some(RatioInterval::between(depths))
}

/// Means over a window.
struct Near {
    product: f64,
    powers: [f64; 2],
}

impl Near {
    fn correlation(&self) -> f64 {
        self.product
            / (self.powers[0] * self.powers[1])
                .sqrt()
                .max(f64::MIN_POSITIVE)
    }
}

fn compare(a: &[f32], b: &[f32], radius: f64) -> impl Iterator<Item = Near> + use<> {
    let radius = radius.round() as usize;
    let products = Vec::from_iter(multiplied(a, b).into_iter().map(f64::from));
    let powers = local_power(a, radius)
        .into_iter()
        .zip(local_power(b, radius));
    (running_mean(&products, radius).into_iter().zip(powers)).map(|(product, powers)| Near {
        product,
        powers: powers.into(),
    })
}
