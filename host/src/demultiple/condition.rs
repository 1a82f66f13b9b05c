//! From live traces to a regular, muted and tapered spread that the τ-p transform can take.

use super::band::Band;
use super::ground_roll::GroundRoll;
use crate::signal::ramp;
use crate::taup::{Folded, Infill, Transform};
use crate::{Component, Gather, Result, TauP};

/// The share of the spread's length over which its far end fades out.
const TAPER_SHARE: f64 = 0.3;
/// The mute lets go over this many dominant periods.
const MUTE_RAMP_PERIODS: f64 = 1.0;

/// The treatment of one shot. It is the same for each component, and for a model of the shot.
#[derive(Clone, Debug)]
pub(super) struct Conditioning {
    pub(super) vp: f64,
    /// How long after the direct wave's arrival the traces stay muted, s.
    pub(super) mute_s: f64,
    pub(super) band: Band,
    pub(super) max_slowness: f64,
    pub(super) ground_roll: Option<GroundRoll>,
}

impl Conditioning {
    pub(super) fn plane_waves(
        &self,
        transform: &Transform,
        component: Component,
        live: &Gather,
    ) -> Result<TauP> {
        let mut spread = Folded::new(component, live)?.into_gather();
        if let Some(ground_roll) = &self.ground_roll {
            ground_roll.suppress(&mut spread);
        }
        mute(&mut spread, self.vp, self.mute_s, &self.band);
        let folded = Folded::new(component, &spread)?;
        let mut spread = self.infill(&folded).apply(component, &folded)?;
        taper(&mut spread);
        let folded = Folded::new(component, &spread)?;
        if folded.spacing_m(0.9) > 1.25 * folded.spacing_m(0.1) {
            // A P source sends down nothing slower than 1/vp.
            transform.least_squares(component, &spread, 1.05 / self.vp)
        } else {
            transform.stack(component, &spread)
        }
    }

    fn infill(&self, folded: &Folded) -> Infill {
        // The steepest wave must not alias into the panel up to well above the dominant frequency.
        let unaliased_m = 1.0 / (2.5 * self.band.dominant_hz * (1.0 / self.vp + self.max_slowness));
        let usual_m = folded.spacing_m(0.55).max(0.25 * unaliased_m);
        Infill {
            spacing_m: usual_m / (usual_m / unaliased_m).ceil(),
            max_slowness: 1.5 / self.vp,
            period_s: self.band.period_s(),
        }
    }
}

/// Silences each trace until `mute_s` after the direct wave arrives at `vp`.
pub(super) fn mute(gather: &mut Gather, vp: f64, mute_s: f64, band: &Band) {
    let (dt_s, delay_s) = (gather.traces().dt_s(), gather.traces().delay_s());
    let ramp_s = MUTE_RAMP_PERIODS * band.period_s();
    for (offset_m, trace) in gather.iter_mut() {
        let start_s = offset_m.abs() / vp + mute_s - delay_s;
        let end = ((start_s + ramp_s) / dt_s).ceil() as usize;
        for (index, sample) in trace.iter_mut().enumerate().take(end) {
            *sample *= ramp((index as f64 * dt_s - start_s) / ramp_s) as f32;
        }
    }
}

fn taper(gather: &mut Gather) {
    let reach_m = gather.reach_m();
    for (distance_m, trace) in gather.iter_mut() {
        let weight = ramp((1.0 - distance_m / reach_m) / TAPER_SHARE) as f32;
        trace.iter_mut().for_each(|sample| *sample *= weight);
    }
}
