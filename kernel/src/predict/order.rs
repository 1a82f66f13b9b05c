//! Which samples are deeper than which.

use crate::Panels;

/// The keys by which samples are ordered in depth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Order<'a> {
    /// τ·2qP/(q_i + q_j) in panel ij: the time that P waves would take to the same depth.
    Stretch,
    /// The stretch key, and τ itself.
    #[default]
    Restricted,
    /// A key for each sample of each panel, s. It need not rise with time.
    BestFit(Panels<&'a [f32]>),
    /// The stretch key, and a key as for [`BestFit`](Self::BestFit).
    Cross(Panels<&'a [f32]>),
}

impl<'a> Order<'a> {
    pub(super) fn keys(&self) -> Option<&Panels<&'a [f32]>> {
        match self {
            Self::Stretch | Self::Restricted => None,
            Self::BestFit(keys) | Self::Cross(keys) => Some(keys),
        }
    }
}

/// The share by which a difference must pass ε: eight roundings of an `f32`.
const TIE: f32 = 1e-6;

/// ε, s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Epsilon<'a> {
    Constant(f32),
    PerSample(&'a [f32]),
}

impl Epsilon<'_> {
    fn at(&self, sample: usize) -> f32 {
        match self {
            Self::Constant(seconds) => *seconds,
            Self::PerSample(seconds) => seconds[sample],
        }
    }
}

/// The whole samples in `epsilon_s`: the largest lag that is not yet deeper.
pub(crate) fn whole_samples(epsilon_s: f32, dt_s: f32) -> usize {
    (epsilon_s / dt_s * (1.0 + TIE)) as usize
}

/// For each sample of a shallow panel, the samples of a deep panel that are deeper than it.
///
/// They are those from [`first`](Self::first) on whose key passes [`threshold`](Self::threshold).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Horizon<'a> {
    pub(super) samples: usize,
    pub(super) dt_s: f32,
    /// The time of sample 0, in samples.
    pub(super) origin: f32,
    pub(super) epsilon: Epsilon<'a>,
    /// Stretch key over τ, in the deep and the shallow panel.
    pub(super) stretch: Option<[f32; 2]>,
    /// Whether τ itself is a key.
    pub(super) by_time: bool,
    /// The caller's keys for the deep and the shallow panel, s.
    pub(super) keys: Option<[&'a [f32]; 2]>,
}

impl Horizon<'_> {
    /// The first deep sample that the keys which rise with time allow; `samples` if none.
    #[inline]
    pub(super) fn first(&self, shallow: usize) -> usize {
        let first = self
            .lag(shallow)
            .map(|lag| shallow.saturating_add_signed(lag));
        first.unwrap_or(0).min(self.samples)
    }

    /// How many samples later the deeper ones begin, where that alone decides and never changes.
    pub(super) fn fixed_lag(&self) -> Option<usize> {
        let lag = self.lag(0)?;
        // With one ε the lag is monotonic in time, so its two ends tell.
        let is_fixed = matches!(self.epsilon, Epsilon::Constant(_))
            && self.keys.is_none()
            && self.lag(self.samples - 1) == Some(lag);
        usize::try_from(lag).ok().filter(|_| is_fixed)
    }

    #[inline]
    fn lag(&self, shallow: usize) -> Option<isize> {
        let [deep_rate, shallow_rate] = self.stretch?;
        let epsilon_s = self.epsilon.at(shallow);
        let epsilon = epsilon_s / self.dt_s;
        // As a lag, so that panels of one rate suffer no rounding that grows with time.
        let drift = (shallow_rate - deep_rate) * (shallow as f32 + self.origin);
        let lag = (drift + epsilon + TIE * (drift.abs() + epsilon)) / deep_rate;
        let limit = self.samples as isize;
        let floor = (lag as isize).clamp(-limit, limit);
        let mut floor = floor - isize::from(floor as f32 > lag);
        if self.by_time {
            floor = floor.max(whole_samples(epsilon_s, self.dt_s).min(self.samples) as isize);
        }
        Some(floor + 1)
    }

    /// What the caller's key of a deep sample must exceed, s.
    pub(super) fn threshold(&self, shallow: usize) -> f32 {
        self.keys.map_or(f32::NEG_INFINITY, |[_, keys]| {
            let (key, epsilon_s) = (keys[shallow], self.epsilon.at(shallow));
            key + epsilon_s + TIE * (key.abs() + epsilon_s)
        })
    }
}
