//! Shots from the converters.

use embedded_hal::digital::OutputPin;
use interbed_kernel::Error;
use interbed_kernel::shot::Channel;

use super::Board;
use super::engine::{Activity, Engine, Losses};
use crate::live::{LiveSource, Plan, Slice};
use crate::protocol::{Config, ConverterFault, Input, LiveConfig, MAX_INPUTS, Refusal, Sensors};

/// Live acquisition, as the recorder follows it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Armed {
    plan: Plan,
    samples: u32,
    inputs: [Option<Input>; MAX_INPUTS],
    /// The latest trigger that has begun a shot, or been given up.
    trigger: u32,
    tally: Option<Tally>,
}

/// What has come of the shot under way.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    slices: u32,
    bad_conversions: u16,
}

impl Armed {
    fn new(config: &Config, live: &LiveConfig) -> Result<Self, Refusal> {
        let wired = || live.inputs.iter().flatten();
        let is_unknown = |input: &Input| {
            u32::from(input.station) >= config.stations
                || (input.is_inline && config.sensors != Sensors::TwoComponent)
        };
        let is_doubled = |input: &Input| {
            let place = |input: &Input| (input.station, input.is_inline);
            wired().filter(|other| place(other) == place(input)).count() > 1
        };
        if wired().next().is_none() || wired().any(|input| is_unknown(input) || is_doubled(input)) {
            return Err(Refusal::invalid(
                "each input must be a different channel of the spread",
            ));
        }
        let plan = Plan::new(
            live.inputs.len(),
            config.samples as usize,
            config.dt_s,
            live.gain,
        );
        let plan = plan.filter(|_| config.delay_s == 0.0).ok_or_else(|| {
            Refusal::invalid("live shots need a dt of 1, 2, 4 or 8 ms, no delay, and a gain that is a power of two")
        })?;
        Ok(Self {
            plan,
            samples: config.samples,
            inputs: core::array::from_fn(|input| live.inputs.get(input).copied().flatten()),
            trigger: 0,
            tally: None,
        })
    }

    pub(super) fn is_recording(&self) -> bool {
        self.tally.is_some()
    }
}

impl<Live: LiveSource, Led: OutputPin, B: Board> Engine<'_, Live, Led, B> {
    #[inline(never)]
    pub(super) fn arm(&mut self, live: &LiveConfig) -> Result<(), Refusal> {
        let armed = Armed::new(&self.config()?, live)?;
        self.stop();
        // Missing offsets should show now, and not at the first shot.
        self.shot.begin()?;
        self.converter_fault = None;
        self.start_converters(armed).map_err(Refusal::Converter)
    }

    /// Stacks one slice, or else deals with what an empty queue shows. Returns whether it stacked.
    #[inline(never)]
    pub(super) fn poll_live(&mut self) -> bool {
        let Activity::Armed(mut armed) = self.activity else {
            return false;
        };
        // Read first: whatever it calls complete is then either in the queue or lost.
        let progress = self.live.progress();
        let slice = self.live.take();
        if let Some(slice) = &slice {
            if self.stack(&mut armed, slice).is_err() {
                armed.tally = None;
                self.count_abandoned(1);
            }
        } else if progress.completed >= armed.trigger {
            self.end_shots(&mut armed, progress.completed);
        }
        self.activity = Activity::Armed(armed);
        if let (None, Some(fault)) = (&slice, progress.fault) {
            log!(
                warn,
                "converter {=u8} failed: restarting them all",
                fault.chip + 1
            );
            self.stop();
            self.converter_fault = Some(fault);
            self.counters.converter_restarts = self.counters.converter_restarts.wrapping_add(1);
            let _ = self.start_converters(armed);
        }
        slice.is_some()
    }

    fn start_converters(&mut self, armed: Armed) -> Result<(), ConverterFault> {
        self.live.arm(armed.plan).inspect_err(|&fault| {
            log!(error, "converter {=u8} does not start", fault.chip + 1);
            self.converter_fault = Some(fault);
        })?;
        log!(info, "armed");
        self.activity = Activity::Armed(Armed {
            trigger: 0,
            tally: None,
            ..armed
        });
        Ok(())
    }

    fn stack(&mut self, armed: &mut Armed, slice: &Slice) -> Result<(), Error> {
        if slice.trigger > armed.trigger {
            self.end_shots(armed, slice.trigger - 1);
            armed.trigger = slice.trigger;
            self.shot.begin()?;
            armed.tally = Some(Tally::default());
        }
        let Some(tally) = &mut armed.tally else {
            return Ok(());
        };
        for (index, (input, &volts)) in armed.inputs.iter().zip(&slice.volts).enumerate() {
            let Some(input) = input else { continue };
            let channel = Channel::new(input.station.into(), input.is_inline);
            let value = if input.is_reversed { -volts } else { volts };
            self.shot.add(channel, slice.sample as usize, &[value])?;
            if slice.clipped >> index & 1 != 0 {
                self.shot.mark_clipped(channel)?;
            }
        }
        tally.slices += 1;
        tally.bad_conversions = slice.bad_conversions;
        if slice.sample + 1 == armed.samples {
            self.end_shots(armed, slice.trigger);
        }
        Ok(())
    }

    /// Nothing more will come of the triggers up to `last`: reports the shot under way, and counts
    /// those of which nothing came.
    fn end_shots(&mut self, armed: &mut Armed, last: u32) {
        if let Some(tally) = armed.tally.take() {
            let _ = self.finish(Some(Losses {
                samples: armed.samples.saturating_sub(tally.slices),
                conversions: tally.bad_conversions.into(),
            }));
        }
        self.count_abandoned(last - armed.trigger);
        armed.trigger = last;
    }
}
