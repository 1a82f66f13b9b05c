//! What a recorder must be told before a shot.

use crate::error::positive;
use crate::predict::validate;
use crate::slant::SlantStack;
use crate::split::Receivers;
use crate::{Error, Medium};

/// The sine of the steepest default angle. Layers up to three times as fast as the top one stay
/// below their critical angle, past which a reflection would swamp the cubic prediction.
const STEEPEST_SINE: f32 = 0.3;

pub(super) const DEFAULT_MUTE_S: f32 = 0.1;

/// What each station records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sensors {
    /// `vz` alone, positive down.
    Vertical,
    /// `vz`, and `vx` positive towards increasing offset. This needs an S velocity.
    TwoComponent,
    /// Pressure alone.
    Pressure,
}

impl Sensors {
    /// Channels at each station, and panels in the stack.
    pub const fn components(self) -> usize {
        match self {
            Self::Vertical | Self::Pressure => 1,
            Self::TwoComponent => 2,
        }
    }
}

/// The shape of the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// A point, as in all field data; see [`SlantStack::point_to_line`].
    #[default]
    Point,
    /// A line across the spread, for which the slant stack is exact.
    Line,
}

/// A shot's geometry and processing. Start from [`PipelineSettings::new`] and change what differs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PipelineSettings {
    /// The velocities at the receivers.
    pub medium: Medium,
    /// Receiver positions.
    pub stations: usize,
    /// Samples in each trace.
    pub samples: usize,
    /// Sample interval, s.
    pub dt_s: f32,
    /// Time of the first sample after the shot, s. Default: 0.
    pub delay_s: f32,
    /// What each station records. Default: `vz` alone.
    pub sensors: Sensors,
    /// Where the receivers stand. Default: buried.
    pub receivers: Receivers,
    /// The shape of the source. Default: a point.
    pub source: Source,
    /// Plane waves, evenly spaced from vertical; at most [`MAX_SLOWNESSES`](Self::MAX_SLOWNESSES).
    /// Default: 16.
    pub slownesses: usize,
    /// The largest slowness, s/m. Default: what the spread can measure, and at most 0.3/vp.
    pub max_slowness: Option<f32>,
    /// Data samples to each sample of the panels; see [`SlantStack::with_decimation`]. Default: 1.
    pub decimation: usize,
    /// How long the mute lasts after the direct wave arrives, s; zero for none. Default: 0.1.
    pub mute_s: f32,
    /// ε, s. Default: the length of each shot's wavelet.
    pub epsilon_s: Option<f32>,
}

impl PipelineSettings {
    /// The most slownesses that a shot may have.
    pub const MAX_SLOWNESSES: usize = 32;

    /// The defaults for `stations` traces of `samples` samples, `dt_s` seconds apart.
    pub const fn new(medium: Medium, stations: usize, samples: usize, dt_s: f32) -> Self {
        Self {
            medium,
            stations,
            samples,
            dt_s,
            delay_s: 0.0,
            sensors: Sensors::Vertical,
            receivers: Receivers::Buried,
            source: Source::Point,
            slownesses: 16,
            max_slowness: None,
            decimation: 1,
            mute_s: DEFAULT_MUTE_S,
            epsilon_s: None,
        }
    }

    /// Samples in each τ-p trace: the record from the shot to its end, decimated.
    pub fn panel_samples(&self) -> Result<usize, Error> {
        Ok(self.stack(0.0)?.panel_samples())
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        positive("stations", self.stations as f32)?;
        if self.slownesses > Self::MAX_SLOWNESSES {
            return Err(Error::OutOfRange {
                argument: "slownesses",
                value: self.slownesses as f32,
                allowed: "from 1 to 32",
            });
        }
        if self.sensors == Sensors::TwoComponent && self.medium.vs().is_none() {
            return Err(Error::Unsupported("two components need vs"));
        }
        if self.sensors == Sensors::Pressure && self.receivers != Receivers::Buried {
            return Err(Error::Unsupported("pressure is zero on a free surface"));
        }
        if let Some(slowness) = self.max_slowness {
            self.medium
                .plane_wave(positive("max slowness", slowness)?)?;
        }
        validate::not_negative("epsilon", self.epsilon_s.unwrap_or(0.0))?;
        Ok(())
    }

    /// The stack for a spread whose farthest station lies `reach_m` from the source.
    pub(super) fn stack(&self, reach_m: f32) -> Result<SlantStack, Error> {
        let vp = self.medium.vp();
        let stack = |step| {
            SlantStack::new(self.samples, self.dt_s, self.slownesses, step)?
                .with_delay(self.delay_s)?
                .with_decimation(self.decimation)
        };
        // A plane wave that returns at time t has travelled at least p·vp²·t along the line, and
        // faster layers below make that about twice as far. It must still fall on the spread.
        let record_s = stack(0.0)?.panel_samples() as f32 * self.dt_s * self.decimation as f32;
        let measurable = (0.5 * reach_m / (vp * record_s)).min(STEEPEST_SINE) / vp;
        let intervals = self.slownesses.saturating_sub(1).max(1);
        let step = self.max_slowness.unwrap_or(measurable) / intervals as f32;
        let stack = stack(step)?;
        if validate::not_negative("mute", self.mute_s)? == 0.0 {
            return Ok(stack);
        }
        stack.with_mute(vp, self.mute_s)
    }
}
