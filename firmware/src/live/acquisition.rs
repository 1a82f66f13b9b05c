//! The converters, the trigger and the queue.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};
use embedded_hal::spi::SpiDevice;
use heapless::deque::DequeView;

use super::decimate::{Decimator, Values};
use super::{LiveSource, Plan, Progress, Slice};
use crate::adc::{self, Ads131m04, CHANNELS, FULL_SCALE};
use crate::protocol::{ConverterFault, MAX_INPUTS};

/// SYNC/RESET resets the chips when low for over 2,048 clock periods (250 µs), and else aligns them.
const RESET_US: u32 = 2000;
const SYNC_US: u32 = 2;
const RECOVERY_US: u32 = 5;
const START_ATTEMPTS: usize = 3;
/// The first two conversions come through a noisier filter, and one edge may be left from before.
const UNSETTLED_CONVERSIONS: u8 = 3;
/// A run of unreadable conversions this long is a failed chip, and no longer noise on the bus.
const MAX_BAD_RUN: u8 = 32;
/// Between shots each input's offset is tracked, with a time constant of this many conversions.
const BASELINE_CONVERSIONS: f32 = 1024.0;

#[derive(Clone, Copy, Debug)]
enum State {
    Settling { left: u8 },
    Waiting,
    Recording { clipped: u16, bad_conversions: u16 },
}

/// `CHIPS` converters on one clock and one SYNC/RESET line, and a trigger input.
///
/// A shot starts at the first conversion that finds the trigger newly high, so a pulse must last
/// an eighth of the sample interval.
pub struct Acquisition<'q, Spi, Sync, Trigger, Delay, const CHIPS: usize> {
    chips: [Ads131m04<Spi>; CHIPS],
    sync: Sync,
    trigger: Trigger,
    delay: Delay,
    queue: &'q mut DequeView<Slice>,
    armed: Option<(Plan, State)>,
    progress: Progress,
    was_triggered: bool,
    bad_run: u8,
    codes: [i32; MAX_INPUTS],
    baselines: Values,
    decimator: Decimator,
}

impl<'q, Spi, Sync, Trigger, Delay, const CHIPS: usize>
    Acquisition<'q, Spi, Sync, Trigger, Delay, CHIPS>
where
    Spi: SpiDevice,
    Sync: OutputPin,
    Trigger: InputPin,
    Delay: DelayNs,
{
    /// Takes the hardware, disarmed. `queue` must hold the samples that come during a prediction.
    pub fn new(
        chips: [Spi; CHIPS],
        sync: Sync,
        trigger: Trigger,
        delay: Delay,
        queue: &'q mut DequeView<Slice>,
    ) -> Self {
        Self {
            chips: chips.map(Ads131m04::new),
            sync,
            trigger,
            delay,
            queue,
            armed: None,
            progress: Progress::default(),
            was_triggered: true,
            bad_run: 0,
            codes: [0; MAX_INPUTS],
            baselines: [0.0; MAX_INPUTS],
            decimator: Decimator::new(),
        }
    }

    /// Reads one conversion from each chip. Call it on each falling edge of the first chip's DRDY.
    pub fn on_data_ready(&mut self) {
        let Some((plan, state)) = self.armed else {
            return;
        };
        let is_sound = match self.read_chips(plan) {
            Ok(is_sound) => is_sound,
            Err(fault) => {
                (self.armed, self.progress.fault) = (None, Some(fault));
                return;
            }
        };
        let is_triggered = self.trigger.is_high().unwrap_or(self.was_triggered);
        let is_edge = is_triggered && !self.was_triggered;
        self.was_triggered = is_triggered;

        let next = match state {
            State::Settling { left: 0 } if is_sound => {
                self.baselines = self.codes.map(|code| code as f32);
                State::Waiting
            }
            State::Settling { left } => State::Settling {
                left: left.saturating_sub(1),
            },
            State::Waiting if is_edge => {
                self.decimator.restart();
                self.record(plan, 0, u16::from(!is_sound))
            }
            State::Waiting => {
                for (baseline, &code) in self.baselines.iter_mut().zip(&self.codes) {
                    *baseline += (code as f32 - *baseline) / BASELINE_CONVERSIONS;
                }
                State::Waiting
            }
            State::Recording {
                clipped,
                bad_conversions,
            } => {
                count(&mut self.progress.missed_triggers, is_edge);
                self.record(
                    plan,
                    clipped,
                    bad_conversions.saturating_add((!is_sound).into()),
                )
            }
        };
        let is_settling = matches!(state, State::Settling { .. });
        count(
            &mut self.progress.bad_conversions,
            !is_sound && !is_settling,
        );
        count(&mut self.progress.conversions, true);
        self.armed = Some((plan, next));
    }

    /// Whether every chip was read. One that was not keeps its previous codes.
    fn read_chips(&mut self, plan: Plan) -> Result<bool, ConverterFault> {
        let chips = self.chips.iter_mut().take(plan.inputs.div_ceil(CHANNELS));
        let mut failure = None;
        for ((chip, codes), index) in chips.zip(self.codes.as_chunks_mut().0).zip(0..) {
            match chip.read() {
                Ok(new) => *codes = new,
                Err(error @ adc::Error::Restarted) => {
                    return Err(ConverterFault { chip: index, error });
                }
                Err(error) => failure = Some(ConverterFault { chip: index, error }),
            }
        }
        self.bad_run = if failure.is_some() {
            self.bad_run + 1
        } else {
            0
        };
        match failure {
            Some(fault) if self.bad_run >= MAX_BAD_RUN => Err(fault),
            _ => Ok(failure.is_none()),
        }
    }

    fn record(&mut self, plan: Plan, mut clipped: u16, bad_conversions: u16) -> State {
        let volts_per_code = plan.converter.volts_per_code();
        let volts = core::array::from_fn(|input| {
            let code = self.codes[input];
            clipped |= u16::from(code.abs() >= FULL_SCALE) << input;
            (code as f32 - self.baselines[input]) * volts_per_code
        });
        if let Some((sample, volts)) = self.decimator.push(&volts) {
            let trigger = self.progress.completed + 1;
            let slice = Slice {
                trigger,
                sample: sample as u32,
                clipped,
                bad_conversions,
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
        State::Recording {
            clipped,
            bad_conversions,
        }
    }

    fn start_chips(&mut self, plan: Plan) -> Result<(), ConverterFault> {
        let needed = plan.inputs.div_ceil(CHANNELS);
        if needed > CHIPS {
            let (chip, error) = (CHIPS as u8, adc::Error::Absent);
            return Err(ConverterFault { chip, error });
        }
        self.pulse_sync(RESET_US)?;
        for (device, chip) in self.chips[..needed].iter_mut().zip(0..) {
            let started = device.start(plan.converter, &mut self.delay);
            started.map_err(|error| ConverterFault { chip, error })?;
        }
        self.pulse_sync(SYNC_US)
    }

    fn pulse_sync(&mut self, low_us: u32) -> Result<(), ConverterFault> {
        let lowered = self.sync.set_low();
        self.delay.delay_us(low_us);
        let raised = self.sync.set_high();
        self.delay.delay_us(RECOVERY_US);
        lowered.and(raised).map_err(|_| ConverterFault {
            chip: 0,
            error: adc::Error::Bus,
        })
    }
}

impl<Spi, Sync, Trigger, Delay, const CHIPS: usize> LiveSource
    for Acquisition<'_, Spi, Sync, Trigger, Delay, CHIPS>
where
    Spi: SpiDevice,
    Sync: OutputPin,
    Trigger: InputPin,
    Delay: DelayNs,
{
    fn arm(&mut self, plan: Plan) -> Result<(), ConverterFault> {
        self.disarm();
        let first = self.start_chips(plan);
        (1..START_ATTEMPTS).fold(first, |tried, _| tried.or_else(|_| self.start_chips(plan)))?;
        // A trigger that is high already has no known time.
        (self.was_triggered, self.bad_run) = (true, 0);
        let left = UNSETTLED_CONVERSIONS;
        self.armed = Some((plan, State::Settling { left }));
        Ok(())
    }

    fn disarm(&mut self) {
        (self.armed, self.progress.fault, self.progress.completed) = (None, None, 0);
        self.queue.clear();
    }

    fn take(&mut self) -> Option<Slice> {
        self.queue.pop_front()
    }

    fn progress(&mut self) -> Progress {
        self.progress
    }
}

fn count(counter: &mut u32, happened: bool) {
    *counter = counter.wrapping_add(happened.into());
}
