//! A shot brought to a peak of 1 and taken apart into plane waves.

use interbed_kernel::Panels;

use super::band::Band;
use super::channels::Channels;
use super::decomposition::Decomposition;
use super::{Settings, Shot};
use crate::{Component, Gather, Result, TauP};

pub(super) struct Prepared<'a> {
    pub(super) settings: &'a Settings,
    pub(super) channels: Vec<Channels<'a>>,
    /// What the input was multiplied by: the series is cubic, and `f32` has a narrow range.
    pub(super) gain: f64,
    /// Every trace of each component, times `gain`.
    pub(super) gathers: Vec<(Component, Gather)>,
    pub(super) decomposition: Decomposition,
    pub(super) panels: Panels<TauP>,
}

impl<'a> Prepared<'a> {
    pub(super) fn new(shot: &'a Shot, settings: &'a Settings) -> Result<Self> {
        settings.ensure_suited_to(
            &shot
                .iter()
                .map(|(component, _)| component)
                .collect::<Vec<_>>(),
        )?;
        let channels: Vec<_> = shot
            .iter()
            .map(|(component, gather)| Channels::inspect(component, gather))
            .collect();
        let gain = unit_gain(&channels);
        let gathers: Vec<_> = shot
            .iter()
            .map(|(component, gather)| (component, scaled(gather, gain)))
            .collect();
        let live = live(&channels, gathers.iter().map(|(_, gather)| gather))?;
        let every = shot
            .iter()
            .map(|(_, gather)| gather)
            .chain(shot.shear().into_iter().flatten());
        let widest = every.fold(&live[0].1, |widest, gather| {
            if gather.reach_m() > widest.reach_m() {
                gather
            } else {
                widest
            }
        });
        let (decomposition, panels) = Decomposition::of(&live, widest, settings)?;
        Ok(Self {
            settings,
            channels,
            gain,
            gathers,
            decomposition,
            panels,
        })
    }

    pub(super) fn band(&self) -> Band {
        self.decomposition.band
    }

    /// The panels of other gathers on this shot's spread, made exactly as its own were.
    pub(super) fn panels_of(&self, gathers: &[Gather]) -> Result<Panels<TauP>> {
        self.decomposition
            .panels(&live(&self.channels, gathers.iter())?)
    }

    /// The `ps` and `ss` panels of an SV source's vz and vx, up to a common factor.
    pub(super) fn shear_panels(&self, [vz, vx]: &[Gather; 2]) -> Result<(TauP, TauP)> {
        let channels = [
            Channels::inspect(Component::Vz, vz),
            Channels::inspect(Component::Vx, vx),
        ];
        let gain = unit_gain(&channels);
        self.decomposition.shear_panels([
            channels[0].live(&scaled(vz, gain))?,
            channels[1].live(&scaled(vx, gain))?,
        ])
    }
}

pub(super) fn scaled(gather: &Gather, gain: f64) -> Gather {
    let mut scaled = gather.clone();
    scaled
        .traces_mut()
        .flatten()
        .for_each(|sample| *sample = (f64::from(*sample) * gain) as f32);
    scaled
}

fn unit_gain(channels: &[Channels]) -> f64 {
    f64::from(
        channels
            .iter()
            .map(Channels::peak)
            .fold(f32::MIN_POSITIVE, f32::max),
    )
    .recip()
}

fn live<'g>(
    channels: &[Channels],
    gathers: impl Iterator<Item = &'g Gather>,
) -> Result<Vec<(Component, Gather)>> {
    channels
        .iter()
        .zip(gathers)
        .map(|(channels, gather)| Ok((channels.component(), channels.live(gather)?)))
        .collect()
}
