//! From evenly spaced conversions to the queued slices of triggered shots.

use heapless::deque::DequeView;

use super::decimate::{Decimator, Values};
use super::{MAX_CHIPS, Progress, RecordingPlan, Slice};
use crate::adc::{self, CHANNELS, FULL_SCALE};
use crate::protocol::{ConverterFault, MAX_INPUTS};

/// The first two conversions come through a noisier filter, and one edge may be left from before.
const UNSETTLED_CONVERSIONS: u8 = 3;
/// A run of unreadable conversions this long is a failed chip, and no longer noise on the bus.
pub(super) const MAX_BAD_RUN: u8 = 32;
/// Between shots each input's offset is tracked, with a time constant of this many conversions.
const BASELINE_CONVERSIONS: f32 = 1024.0;

/// What each chip gave at one instant.
pub(super) type Conversion = [Result<[i32; CHANNELS], adc::Error>; MAX_CHIPS];
/// A conversion before any chip is read, and one that never was.
pub(super) const UNREAD: Conversion = [Err(adc::Error::NotReady); MAX_CHIPS];

#[derive(Clone, Copy, Debug)]
enum State {
    Settling { left: u8 },
    Waiting,
    Recording(Recording),
}

#[derive(Clone, Copy, Debug, Default)]
struct Recording {
    /// How far each conversion lies after its place in the shot, in conversions.
    lag: f32,
    clipped: u16,
    bad_conversions: u16,
}

pub(super) struct Slicer<'q> {
    pub(super) progress: Progress,
    queue: &'q mut DequeView<Slice>,
    armed: Option<(RecordingPlan, State)>,
    bad_run: u8,
    codes: [i32; MAX_INPUTS],
    baselines: Values,
    decimator: Decimator,
}

impl<'q> Slicer<'q> {
    pub(super) fn new(queue: &'q mut DequeView<Slice>) -> Self {
        Self {
            progress: Progress::default(),
            queue,
            armed: None,
            bad_run: 0,
            codes: [0; MAX_INPUTS],
            baselines: [0.0; MAX_INPUTS],
            decimator: Decimator::new(),
        }
    }

    pub(super) fn arm(&mut self, plan: RecordingPlan) {
        let left = UNSETTLED_CONVERSIONS;
        (self.armed, self.bad_run) = (Some((plan, State::Settling { left })), 0);
    }

    pub(super) fn disarm(&mut self) {
        (self.armed, self.progress.fault, self.progress.completed) = (None, None, 0);
        self.queue.clear();
    }

    pub(super) fn fail(&mut self, fault: ConverterFault) {
        (self.armed, self.progress.fault) = (None, Some(fault));
    }

    pub(super) fn plan(&self) -> Option<RecordingPlan> {
        self.armed.map(|(plan, _)| plan)
    }

    pub(super) fn is_settling(&self) -> bool {
        matches!(self.armed, Some((_, State::Settling { .. })))
    }

    pub(super) fn take(&mut self) -> Option<Slice> {
        self.queue.pop_front()
    }

    /// Takes the next conversion. If a trigger came since the last, `trigger_lag` tells how long
    /// before this one, from 0 to 1 conversions.
    pub(super) fn push(&mut self, conversion: &Conversion, trigger_lag: Option<f32>) {
        let Some((plan, state)) = self.armed else {
            return;
        };
        let previous = self.codes;
        let is_sound = match self.update_codes(plan, conversion) {
            Ok(is_sound) => is_sound,
            Err(fault) => return self.fail(fault),
        };
        let is_bad = !is_sound && !self.is_settling();
        let is_deaf = !matches!(state, State::Waiting);
        count(&mut self.progress.bad_conversions, is_bad);
        count(
            &mut self.progress.missed_triggers,
            is_deaf && trigger_lag.is_some(),
        );
        count(&mut self.progress.conversions, true);

        let next = match (state, trigger_lag) {
            (State::Settling { left: 0 }, _) if is_sound => {
                self.baselines = self.codes.map(|code| code as f32);
                State::Waiting
            }
            (State::Settling { left }, _) => State::Settling {
                left: left.saturating_sub(1),
            },
            (State::Waiting, Some(lag)) => {
                self.decimator.restart();
                let shot = Recording {
                    lag,
                    ..Recording::default()
                };
                self.record(plan, shot, &previous, is_bad)
            }
            (State::Waiting, None) => {
                for (baseline, &code) in self.baselines.iter_mut().zip(&self.codes) {
                    *baseline += (code as f32 - *baseline) / BASELINE_CONVERSIONS;
                }
                State::Waiting
            }
            (State::Recording(shot), _) => self.record(plan, shot, &previous, is_bad),
        };
        self.armed = Some((plan, next));
    }

    /// Whether every chip was read. One that was not keeps its previous codes.
    fn update_codes(
        &mut self,
        plan: RecordingPlan,
        read: &Conversion,
    ) -> Result<bool, ConverterFault> {
        let chips = read.iter().take(plan.chips());
        let mut failure = None;
        for ((read, codes), chip) in chips.zip(self.codes.as_chunks_mut().0).zip(0..) {
            match *read {
                Ok(new) => *codes = new,
                Err(error @ adc::Error::Restarted) => return Err(ConverterFault { chip, error }),
                Err(error) => failure = failure.or(Some(ConverterFault { chip, error })),
            }
        }
        self.bad_run = failure.map_or(0, |_| self.bad_run + 1);
        match failure {
            Some(fault) if self.bad_run >= MAX_BAD_RUN => Err(fault),
            _ => Ok(failure.is_none()),
        }
    }

    fn record(
        &mut self,
        plan: RecordingPlan,
        mut shot: Recording,
        previous: &[i32; MAX_INPUTS],
        is_bad: bool,
    ) -> State {
        shot.bad_conversions = shot.bad_conversions.saturating_add(is_bad.into());
        let volts_per_code = plan.converter.volts_per_code();
        let mut volts = [0.0; MAX_INPUTS];
        for (input, volts) in volts.iter_mut().enumerate().take(CHANNELS * plan.chips()) {
            let code = self.codes[input];
            shot.clipped |= u16::from(code.abs() >= FULL_SCALE) << input;
            let on_time = code as f32 + shot.lag * (previous[input] - code) as f32;
            *volts = (on_time - self.baselines[input]) * volts_per_code;
        }
        let chips = volts.as_chunks().0.get(..plan.chips()).unwrap_or_default();
        if let Some((sample, volts)) = self.decimator.push(chips) {
            let trigger = self.progress.completed + 1;
            let slice = Slice {
                trigger,
                sample: sample as u32,
                clipped: shot.clipped,
                bad_conversions: shot.bad_conversions,
                volts,
            };
            count(
                &mut self.progress.overruns,
                self.queue.push_back(slice).is_err(),
            );
            if sample + 1 == plan.samples {
                self.progress.completed = trigger;
                return State::Waiting;
            }
        }
        State::Recording(shot)
    }
}

pub(super) fn count(counter: &mut u32, happened: bool) {
    *counter = counter.wrapping_add(happened.into());
}
