//! From a shot's nearest traces to the one trace that stands for it, with the bad ones left out.
//!
//! Late in a record, reflections are level from station to station. So there each trace is compared
//! with its neighbours, and balanced.

use super::resample::interpolate;
use super::spacing::{Spacing, ground_roll_speed};
use crate::bounds::{Bounds, Checked};
use crate::envelope::{dot, peak};
use crate::qc::{Health, is_hum};
use crate::root::sqrt;
use crate::shot::Source;
use crate::shot::analysis::Setup;
use crate::shot::near::MOST;
use crate::slant::smooth_step;
use crate::spectrum::copy;
use crate::split::Receivers;

/// The mean velocity down to a reflector grows by one of these shares of the top one in each second. Where
/// the spread is too short to tell, it is the usual one, for which this much correlation is given up.
const GROWTHS: [f32; 9] = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0];
const USUAL_GROWTH: (f32, f32) = (0.3, 0.02);
/// Traces are compared after this share of the record, and after waves of this share of the ground roll's speed.
const LATE_SHARE: f32 = 0.4;
const SLOWEST_SHARE: f32 = 0.75;
/// Two neighbours vouch for a trace if they correlate this well with each other.
const LEAST_AGREEMENT: f32 = 0.6;
/// It is noisy if it correlates with each by less than the first share of that, or the second where it should be just like them.
const LEAST_LIKENESS: (f32, f32) = (0.3, 0.75);
/// It is also tried this much earlier and later, s.
const STATIC_S: f32 = 0.005;
/// The mean has this many traces where they are within reach, and any further ones up to this share of the reach.
const USUAL_TRACES: usize = 3;
const CLOSE_SHARE: f32 = 0.3;

/// One kept trace.
#[derive(Clone, Copy)]
pub(super) struct Channel {
    pub(super) distance_m: f32,
    pub(super) health: Health,
}

/// The kept traces, nearest first.
pub(super) struct NearTraces<'a> {
    pub(super) setup: &'a Setup,
    pub(super) channels: &'a mut [Channel],
    pub(super) traces: &'a mut [f32],
}

impl NearTraces<'_> {
    /// Marks the bad channels, and writes the mean of the nearest others. Returns how well those correlate
    /// late in the record, which is the share of their power that is not noise; `None` without two.
    pub(super) fn mean(&mut self, out: &mut [f32]) -> Checked<Option<f32>> {
        let growth = self.velocity_growth(out)?;
        for index in 0..self.channels.len() {
            self.flatten(index, growth, out)?;
        }
        self.find_strays()?;
        let reach_m = Spacing::line_reach_m(self.setup.settings.medium);
        let is_sound =
            |channel: &Channel| channel.health == Health::Good && channel.distance_m <= reach_m;
        // Near the source the direct wave may clip every trace, within the mute.
        let needs_clipped = self
            .channels
            .iter()
            .filter(|channel| is_sound(channel))
            .count()
            < 2;
        let (mut used, mut last, mut likeness) = (0, None, 0.0);
        out.fill(0.0);
        for (index, channel) in self.channels.iter().enumerate() {
            let is_clipped = channel.health == Health::Clipped && channel.distance_m <= reach_m;
            let is_wanted = used < USUAL_TRACES || channel.distance_m <= CLOSE_SHARE * reach_m;
            if !is_wanted || !(is_sound(channel) || needs_clipped && is_clipped) {
                continue;
            }
            let (trace, late) = (self.trace(index)?, self.late(index)?);
            let gain = 1.0 / sqrt(dot(late, late) / late.len() as f32);
            (out.iter_mut().zip(trace)).for_each(|(sum, sample)| *sum += gain * sample);
            if let Some(before) = last.replace(index) {
                likeness += self.likeness(before, index)?;
            }
            used += 1;
        }
        Ok((used > 1 && peak(out).is_normal()).then(|| likeness / (used - 1) as f32))
    }

    fn dt_s(&self) -> f32 {
        self.setup.stack.panel_dt_s()
    }

    fn trace(&self, index: usize) -> Checked<&[f32]> {
        let samples = self.setup.layout.samples;
        self.traces.span(index * samples, samples)
    }

    /// The speed of the slowest wave along the surface, m/s.
    fn slowest(&self) -> f32 {
        let settings = &self.setup.settings;
        match settings.receivers {
            Receivers::FreeSurface => SLOWEST_SHARE * ground_roll_speed(settings.medium),
            _ => settings.medium.vp(),
        }
    }

    fn mute_end_s(&self, distance_m: f32) -> f32 {
        match self.setup.settings.mute_s {
            0.0 => 0.0,
            mute_s => distance_m / self.setup.settings.medium.vp() + mute_s,
        }
    }

    fn late_start(&self, index: usize) -> Checked<usize> {
        let (samples, distance_m) = (
            self.setup.layout.samples as f32,
            self.channels.at(index)?.distance_m,
        );
        let after_s = distance_m / self.slowest() + 2.0 * self.setup.settings.mute_s;
        Ok((after_s / self.dt_s())
            .max(LATE_SHARE * samples)
            .min((1.0 - 0.5 * LATE_SHARE) * samples) as usize)
    }

    fn late(&self, index: usize) -> Checked<&[f32]> {
        self.trace(index)?.at(self.late_start(index)?..)
    }

    /// The correlation of two traces, late in the record.
    fn likeness(&self, first: usize, second: usize) -> Checked<f32> {
        self.likeness_at(first, second, 0)
    }

    /// The same with the second taken so many samples later.
    fn likeness_at(&self, first: usize, second: usize, lag: usize) -> Checked<f32> {
        let start = self.late_start(first.max(second))?;
        let (a, b) = (
            self.trace(first)?.at(start..)?,
            self.trace(second)?.get(start + lag..).unwrap_or_default(),
        );
        Ok(dot(a, b) / (sqrt(dot(a, a)) * sqrt(dot(b, b)) + f32::MIN_POSITIVE))
    }

    /// That under which the traces are most alike. It sets their spreading, and so what late multiples count for.
    fn velocity_growth(&self, sum: &mut [f32]) -> Checked<f32> {
        let mut best = (f32::MIN, USUAL_GROWTH.0);
        for growth in GROWTHS {
            let mut count = 0.0;
            sum.fill(0.0);
            for (index, channel) in self
                .channels
                .iter()
                .enumerate()
                .filter(|(_, it)| it.health == Health::Good)
            {
                let (trace, start) = (self.trace(index)?, self.late_start(index)?);
                let late = trace.at(start..)?;
                let unit = 1.0 / peak(late);
                let size = sqrt(late.iter().map(|x| (unit * x) * (unit * x)).sum());
                for (at, sum) in sum
                    .iter_mut()
                    .enumerate()
                    .skip(start)
                    .step_by(2)
                    .filter(|_| size.is_normal())
                {
                    let place = ray(self.setup, channel.distance_m, at, growth).0 / self.dt_s();
                    if let Some([early, later]) =
                        trace.get(place as usize..).and_then(<[f32]>::first_chunk)
                    {
                        *sum += unit / size
                            * (early + (later - early) * (place - (place as usize) as f32));
                    }
                }
                count += 1.0;
            }
            let score = 2.0 * dot(sum, sum) / (count * count)
                - USUAL_GROWTH.1 * (growth - USUAL_GROWTH.0).abs();
            best = if score > best.0 {
                (score, growth)
            } else {
                best
            };
        }
        Ok(best.1)
    }

    /// Takes a trace to a peak near 1, and to zero offset: without the direct wave, its moveout or its spreading.
    fn flatten(&mut self, index: usize, growth: f32, raw: &mut [f32]) -> Checked {
        let (setup, settings, dt_s) = (self.setup, &self.setup.settings, self.dt_s());
        let distance_m = self.channels.at(index)?.distance_m;
        let (start, mute_end_s) = (self.late_start(index)?, self.mute_end_s(distance_m));
        copy(raw, self.trace(index)?);
        let unit = 1.0 / peak(raw);
        raw.iter_mut().for_each(|sample| *sample *= unit);
        let late = raw.at(start..)?;
        let bias = late.iter().sum::<f32>() / late.len() as f32;
        raw.iter_mut().for_each(|sample| *sample -= bias);
        let late = raw.at(start..)?;
        let health = &mut self.channels.at_mut(index)?.health;
        if !dot(late, late).is_normal() {
            *health = if *health == Health::NotFinite {
                *health
            } else {
                Health::Dead
            };
            return Ok(());
        } else if *health == Health::Good && is_hum(late, dt_s) {
            *health = Health::Humming;
        }
        for (at, sample) in self
            .traces
            .span_mut(index * raw.len(), raw.len())?
            .iter_mut()
            .enumerate()
        {
            let (time_s, spreading) = ray(setup, distance_m, at, growth);
            let gain = match settings.source {
                Source::Line => sqrt(spreading),
                _ => spreading,
            };
            let fade = smooth_step(2.0 * time_s / (mute_end_s + 1e-6) - 2.0);
            *sample = gain * fade * interpolate(raw, time_s / dt_s);
        }
        Ok(())
    }

    /// Marks the traces that their two nearest neighbours disown. Each pass clears the view for the next.
    fn find_strays(&mut self) -> Checked {
        for _ in 0..MOST / 4 {
            let mut worst = None;
            for index in 0..self.channels.len() {
                if let Some((likeness, health)) = self.stray(index)?
                    && worst.is_none_or(|(least, _, _)| likeness < least)
                {
                    worst = Some((likeness, index, health));
                }
            }
            let Some((_, index, health)) = worst else {
                break;
            };
            self.channels.at_mut(index)?.health = health;
        }
        Ok(())
    }

    /// What is wrong with a trace, if anything, and its likeness to its neighbours against theirs to each other.
    fn stray(&self, index: usize) -> Checked<Option<(f32, Health)>> {
        let is_good = |at: &usize| {
            self.channels
                .get(*at)
                .is_some_and(|it| it.health == Health::Good)
        };
        let (mut nearer, mut farther) = (
            (0..index).rev().filter(is_good),
            (index + 1..self.channels.len()).filter(is_good),
        );
        let first = nearer.next().or_else(|| farther.next());
        let (true, Some(first), Some(second)) = (
            is_good(&index),
            first,
            farther.next().or_else(|| nearer.next()),
        ) else {
            return Ok(None);
        };
        let agreement = self.likeness(first, second)?;
        let (a, b) = (self.likeness(index, first)?, self.likeness(index, second)?);
        // A static of a few milliseconds is no fault.
        let lag = (STATIC_S / self.dt_s() + 0.5) as usize;
        let mut shifted = 0.0_f32;
        for [early, late] in [
            [index, first],
            [first, index],
            [index, second],
            [second, index],
        ] {
            shifted = shifted.max(self.likeness_at(early, late, lag)?);
        }
        // The last trace has both neighbours on one side, and a far one has waves of its own.
        let is_far =
            self.channels.at(index)?.distance_m > Spacing::line_reach_m(self.setup.settings.medium);
        let may_differ = second < first || is_far;
        Ok(match (if a.abs() > b.abs() { a } else { b }) / agreement {
            _ if agreement < LEAST_AGREEMENT => None,
            likeness if likeness < -LEAST_LIKENESS.1 => Some((likeness, Health::Reversed)),
            _ if shifted > LEAST_LIKENESS.1 * agreement => None,
            likeness
                if likeness < LEAST_LIKENESS.0 || likeness < LEAST_LIKENESS.1 && !may_differ =>
            {
                Some((likeness, Health::Noisy))
            }
            _ => None,
        })
    }
}

/// When the reflection of the vertical sample `at` arrives at this distance, s, and how far it has spread.
fn ray(setup: &Setup, distance_m: f32, at: usize, growth: f32) -> (f32, f32) {
    let vertical_s = at as f32 * setup.stack.panel_dt_s();
    let faster = 1.0 + growth * vertical_s;
    let across_s = distance_m / (setup.settings.medium.vp() * faster);
    let time_s = sqrt(vertical_s * vertical_s + across_s * across_s);
    (time_s, time_s * faster * faster)
}
