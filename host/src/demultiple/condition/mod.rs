//! Stage 1: taking out of a shot what the recording put in, in a way that can be undone.

mod bubble;
mod channels;
mod ground;
mod moveout;
mod pilot;
mod spread;

use super::band::Band;
use super::{Settings, Shot};
use crate::signal;
use crate::{Component, Gather, Result};
pub(super) use bubble::Bubble;
pub(super) use channels::{Channels, State};
pub(super) use ground::Ground;
pub use moveout::Moveout;
pub(super) use spread::ShortSpread;

/// A gain of t^N is undone as if no time were less than this share of the record: at time zero it
/// cannot be, and no multiple comes from so early.
const EARLIEST_SHARE: f64 = 0.02;

/// One source's gathers as an even ground and a plain wavelet would have given them.
pub(super) struct Record {
    /// Every trace of each component, with a peak near 1.
    pub(super) gathers: Vec<(Component, Gather)>,
    pub(super) channels: Vec<Channels>,
    /// What the input was multiplied by: `f32` has a narrow range.
    pub(super) gain: f64,
    time_gain: f64,
    moveout: Option<Moveout>,
    /// For each component, unless its ground is even.
    pub(super) ground: Vec<Option<Ground>>,
    pub(super) bubble: Option<Bubble>,
    /// Whether its moveout may have been removed, though very fast rock would look the same.
    pub(super) seems_corrected: bool,
    pub(super) short_spread: Option<ShortSpread>,
    /// The record of an SV source at the same place.
    pub(super) shear: Option<Box<Record>>,
}

pub(super) fn condition(shot: &Shot, settings: &Settings) -> Result<Record> {
    let mut record = Record::as_recorded(shot, settings)?;
    let (vp, lead) = (f64::from(settings.medium.vp()), &record.live()?[0].1);
    let band = Band::of(lead);
    record.seems_corrected = spread::seems_corrected(lead, &band)?;
    record.short_spread = ShortSpread::of(lead, vp, &band);
    // A wavelet that is given holds its own bubble.
    let bubble = settings.wavelet.is_none().then(|| Bubble::of(lead, &band));
    if let Some(shear) = record.shear.take() {
        record.shear = Some(shear.evened(vp, &band, bubble.clone().flatten()).into());
    }
    Ok(record.evened(vp, &band, bubble.flatten()))
}

impl Record {
    /// The shot with only its gains and its moveout correction undone.
    pub(super) fn as_recorded(shot: &Shot, settings: &Settings) -> Result<Self> {
        let components: Vec<_> = shot.iter().map(|(component, _)| component).collect();
        settings.ensure_suited_to(&components)?;
        let shear = shot.shear().map(|[vz, vx]| {
            Box::new(Self::ungained(
                [(Component::Vz, vz), (Component::Vx, vx)],
                settings,
            ))
        });
        Ok(Self {
            shear,
            ..Self::ungained(shot.iter(), settings)
        })
    }

    /// The trusted traces of each component, by offset.
    pub(super) fn live(&self) -> Result<Vec<(Component, Gather)>> {
        self.live_of(self.gathers.iter().map(|(_, gather)| gather))
    }

    /// The same traces of other gathers on this spread.
    pub(super) fn live_of<'g>(
        &self,
        gathers: impl IntoIterator<Item = &'g Gather>,
    ) -> Result<Vec<(Component, Gather)>> {
        (self.channels.iter().zip(gathers))
            .map(|(channels, gather)| Ok((channels.component(), channels.live(gather)?)))
            .collect()
    }

    /// A gather of the component at `index`, as the recording would have given it.
    pub(super) fn restore(&self, index: usize, mut gather: Gather) -> Gather {
        if let Some(bubble) = &self.bubble {
            bubble.restore(&mut gather);
        }
        if let Some(ground) = &self.ground[index] {
            ground.restore(&mut gather);
        }
        amplify(&mut gather, self.gain.recip(), self.time_gain);
        (self.moveout.iter()).for_each(|moveout| moveout.remove(&mut gather));
        gather
    }

    fn ungained<'g>(
        input: impl IntoIterator<Item = (Component, &'g Gather)>,
        settings: &Settings,
    ) -> Self {
        let (mut gathers, mut channels) = (Vec::new(), Vec::new());
        for (component, gather) in input {
            channels.push(Channels::inspect(component, gather));
            let mut gather = gather.clone();
            (settings.moveout.iter()).for_each(|moveout| moveout.restore(&mut gather));
            gathers.push((component, gather));
        }
        // First to a peak of 1, so that undoing the gain in time cannot overflow, and then again.
        let mut gain = 1.0;
        for power in [-settings.time_gain, 0.0] {
            let peaks = (channels.iter().zip(&gathers)).flat_map(|(channels, (_, gather))| {
                let traces = channels.live_by_offset().into_iter();
                traces.map(|index| signal::peak(gather.traces().trace(index)))
            });
            let factor = f64::from(peaks.fold(f32::MIN_POSITIVE, f32::max)).recip();
            gain *= factor;
            for (_, gather) in &mut gathers {
                amplify(gather, factor, power);
            }
            if power == 0.0 {
                break;
            }
        }
        Self {
            ground: gathers.iter().map(|_| None).collect(),
            gathers,
            channels,
            gain,
            time_gain: settings.time_gain,
            moveout: settings.moveout.clone(),
            bubble: None,
            seems_corrected: false,
            short_spread: None,
            shear: None,
        }
    }

    fn evened(mut self, vp: f64, band: &Band, bubble: Option<Bubble>) -> Self {
        for (index, (_, gather)) in self.gathers.iter_mut().enumerate() {
            self.ground[index] = Ground::of(gather, &self.channels[index], vp, band);
            if let Some(ground) = &self.ground[index] {
                ground.remove(gather);
            }
            if let Some(bubble) = &bubble {
                bubble.remove(gather);
            }
        }
        Self { bubble, ..self }
    }
}

/// Multiplies by `factor`·t^`power`, which may lie outside the range of `f32`.
fn amplify(gather: &mut Gather, factor: f64, power: f64) {
    let axis = gather.traces();
    let earliest_s = EARLIEST_SHARE * axis.samples() as f64 * axis.dt_s();
    let gains: Vec<f64> = (0..axis.samples())
        .map(|at| factor * axis.time_s(at).max(earliest_s).powf(power))
        .collect();
    for trace in gather.traces_mut() {
        for (sample, gain) in trace.iter_mut().zip(&gains) {
            *sample = (f64::from(*sample) * gain) as f32;
        }
    }
}
