//! What one plane wave's converted multiples would cost a recorder, once vp/vs is known.

use interbed_kernel::predict::{Order, Predictor};
use interbed_kernel::stretch::Stretch;
use interbed_kernel::{Error, Medium, Panel, Panels};

use super::{CONVERTED, DT_S, EPSILON_S, SHOT_SAMPLES, noise, weigh};

/// Stretches `sp` to `ss`, and predicts `pp` and `sp` by b3 from all four panels.
pub(super) fn weigh_plane_wave(arena: &mut [f32]) -> Result<(), Error> {
    let mut rest = arena;
    let [pp, sp, ss, pp_keys, sp_keys, ss_keys, pp_out, sp_out] =
        [(); 8].map(|()| rest.split_off_mut(..SHOT_SAMPLES).unwrap());
    let mut seed = 1;
    pp.fill_with(|| noise(&mut seed));
    sp.fill_with(|| noise(&mut seed));
    let wave = Medium::elastic(2000.0, 1000.0)?.plane_wave(1e-4)?;
    let [pp_s, sp_s, ss_s] = [[0.0, 1.0], [0.0, 1.5], [0.0, 2.0]];
    weigh::<CONVERTED, _>(|| {
        Stretch::new(&ss_s, &sp_s, DT_S)?.apply(sp, ss);
        for (times_s, keys) in [(pp_s, &mut *pp_keys), (sp_s, sp_keys), (ss_s, ss_keys)] {
            Stretch::new(&times_s, &pp_s, DT_S)?.times(keys);
        }
        let plan = Predictor::new(SHOT_SAMPLES, DT_S, EPSILON_S)?;
        let plan = plan.with_order(Order::BestFit(four(pp_keys, sp_keys, ss_keys)))?;
        let mut prediction = Panels::new(pp_out).with(Panel::Sp, sp_out);
        plan.b3(wave, &four(pp, sp, ss), &mut prediction, rest)
    })
}

fn four<'a>(pp: &'a [f32], sp: &'a [f32], ss: &'a [f32]) -> Panels<&'a [f32]> {
    let converted = Panels::new(pp).with(Panel::Sp, sp).with(Panel::Ps, sp);
    converted.with(Panel::Ss, ss)
}
