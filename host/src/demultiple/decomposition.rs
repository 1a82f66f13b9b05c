//! Between a shot's gathers and its panels of up-going P and S waves.

use interbed_kernel::split::{Receivers, Split};
use interbed_kernel::{Medium, Panel, Panels};

use super::band::Band;
use super::condition::{Conditioning, mute};

use super::{Settings, planes};
use crate::signal::{fade_in, fade_out, ramp, scale, scaled};
use crate::taup::{Folded, Transform};
use crate::{Component, Error, Gather, Result, Source, TauP};

/// The default largest slowness, as the sine of the angle at the receivers. Steeper waves are
/// seldom below their critical angle at depth.
const MAX_SINE: f64 = 0.7;

/// The share of the slownesses over which a prediction fades out.
const FADE_SHARE: f64 = 0.25;

/// The plan for one shot.
pub(super) struct Decomposition {
    pub(super) conditioning: Conditioning,
    pub(super) transform: Transform,
    /// The band as the panels show it.
    pub(super) band: Band,
    /// The panels are muted before this intercept time, s.
    pub(super) top_mute_s: f64,
    medium: Medium,
    receivers: Receivers,
    source: Source,
}

impl Decomposition {
    /// The plan and the panels. What `settings` leave open is taken from the live traces.
    pub(super) fn of(
        live: &[(Component, Gather)],
        widest: &Gather,
        settings: &Settings,
    ) -> Result<(Self, Panels<TauP>)> {
        let vp = f64::from(settings.medium.vp());
        let folded = live
            .iter()
            .map(|(component, gather)| Folded::new(*component, gather))
            .collect::<Result<Vec<_>>>()?;
        let first_guess = Band::of(&live[0].1);
        let mut muted = live[0].1.clone();
        mute(
            &mut muted,
            vp,
            settings.mute_s.unwrap_or(first_guess.period_s()),
            &first_guess,
        );
        if muted.traces().values().iter().all(|&sample| sample == 0.0) {
            return Err(Error::data(format!(
                "nothing is recorded after the direct wave at {vp} m/s: check --vp, --mute and the offsets"
            )));
        }
        let mut band = Band::of(&muted);
        band.max_hz = settings.max_frequency_hz.unwrap_or(band.max_hz);
        let max_slowness = settings.max_slowness.unwrap_or(MAX_SINE / vp);
        // The sum over slowness repeats in offset: put the copies three spreads away.
        let unaliased = (max_slowness * 3.0 * widest.reach_m() * 2.2 * band.dominant_hz) as usize;
        let count = settings.slownesses.unwrap_or(unaliased.clamp(32, 512));
        let mut plan = Self {
            transform: Transform::new(settings.source, widest, max_slowness, count)?
                .with_max_frequency(band.max_hz)?,
            conditioning: Conditioning::new(&folded, vp, band, max_slowness, settings.mute_s),
            band,
            top_mute_s: 0.0,
            medium: settings.medium,
            receivers: settings.receivers(),
            source: settings.source,
        };
        let stacks = plan.stacks(live)?;
        plan.top_mute_s = plan
            .conditioning
            .end_of_source_noise_s(&stacks, folded[0].distances_m()[0]);
        let panels = plan.modes(stacks, live[0].0)?;
        plan.band = band.in_panel(planes::pp(&panels));
        Ok((plan, panels))
    }

    /// `pp`, and `sp` from two components.
    pub(super) fn panels(&self, live: &[(Component, Gather)]) -> Result<Panels<TauP>> {
        self.modes(self.stacks(live)?, live[0].0)
    }

    fn stacks(&self, live: &[(Component, Gather)]) -> Result<Vec<TauP>> {
        live.iter()
            .map(|(component, gather)| {
                self.conditioning
                    .plane_waves(&self.transform, *component, gather)
            })
            .collect()
    }

    fn modes(&self, stacks: Vec<TauP>, first: Component) -> Result<Panels<TauP>> {
        let dt_s = stacks[0].traces().dt_s();
        let ramp_s = 0.3 * self.conditioning.band.period_s();
        let mut stacks = stacks.into_iter();
        planes::map(
            &Panels::from_fn(|_| stacks.next()),
            |_, slowness, traces| {
                let mut traces = traces.map(|trace| trace.to_vec());
                traces.iter_mut().for_each(|(_, trace)| {
                    fade_in(trace, (self.top_mute_s - ramp_s) / dt_s, ramp_s / dt_s)
                });
                match &mut traces
                    .iter_mut()
                    .map(|(_, trace)| trace)
                    .collect::<Vec<_>>()[..]
                {
                    [vz, vx] => self.split(slowness)?.to_modes(vz, vx)?,
                    single => scale(single[0], self.recorded_per_pp(first, slowness)?.recip()),
                }
                Ok(traces)
            },
        )
    }

    /// The `ps` and `ss` panels from the live vz and vx of an SV source, up to a common factor.
    pub(super) fn shear_panels(&self, [vz, vx]: [Gather; 2]) -> Result<(TauP, TauP)> {
        let is_torque = self.source == Source::Line;
        let parities = if is_torque {
            [Component::Vx, Component::Vz]
        } else {
            [Component::Vz, Component::Vx]
        };
        let raw = self.panels(&[(parities[0], vz), (parities[1], vx)])?;
        let step = planes::pp(&raw).slownesses()[1];
        let modes = planes::map(&raw, |index, slowness, _| {
            // A point source sends nothing straight down, so the next slowness stands in.
            let (index, slowness) = if is_torque {
                (index, slowness)
            } else {
                (index.max(1), slowness.max(step))
            };
            let wave = self.medium.plane_wave(slowness as f32)?;
            let pattern = if is_torque {
                1.0
            } else {
                wave.slowness() * self.medium.vp()
            };
            let factor = (wave.qs().unwrap_or(wave.qp()) / wave.qp()).sqrt() / pattern;
            Ok(raw.map(|panel| scaled(panel.traces().trace(index), factor.into())))
        })?;
        Ok((
            planes::pp(&modes).clone(),
            modes.get(Panel::Sp).unwrap_or(planes::pp(&modes)).clone(),
        ))
    }

    /// The gathers that predicted `pp` and `sp` panels make at the offsets of `like`.
    pub(super) fn gathers(
        &self,
        panels: &Panels<TauP>,
        like: &[(Component, Gather)],
    ) -> Result<Vec<Gather>> {
        let period = self.band.samples(1.0, planes::pp(panels).traces());
        let stacks = planes::map(panels, |_, slowness, traces| {
            let mut traces = traces.map(|trace| trace.to_vec());
            let fade = ramp((1.0 - slowness / self.conditioning.max_slowness) / FADE_SHARE) as f32;
            for (_, trace) in traces.iter_mut() {
                scale(trace, fade);
                // A cut end would focus at zero offset.
                fade_out(trace, period);
            }
            match &mut traces
                .iter_mut()
                .map(|(_, trace)| trace)
                .collect::<Vec<_>>()[..]
            {
                [pp, sp] => self.split(slowness)?.to_components(pp, sp)?,
                single => scale(single[0], self.recorded_per_pp(like[0].0, slowness)?),
            }
            Ok(traces)
        })?;
        let spread = |((_, stack), (component, gather)): ((Panel, &TauP), &(Component, Gather))| {
            self.transform
                .inverse(*component, stack, gather.offsets_m())
        };
        stacks.iter().zip(like).map(spread).collect()
    }

    fn split(&self, slowness: f64) -> Result<Split> {
        Ok(Split::new(self.medium, slowness as f32, self.receivers)?)
    }

    fn recorded_per_pp(&self, component: Component, slowness: f64) -> Result<f32> {
        Ok(match component {
            Component::Pressure => {
                (self.medium.plane_wave(slowness as f32)?.qp() * self.medium.vp()).recip()
            }
            _ => self.split(slowness)?.vz_per_pp(),
        })
    }
}
