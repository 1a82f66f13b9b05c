//! The library's share of live acquisition, at the most slownesses.

use core::cell::Cell;

use crc::{CRC_16_IBM_3740, Crc};
use embedded_hal::delay::DelayNs;
use heapless::Deque;
use interbed_firmware::adc::{self, Frame};
use interbed_firmware::live::{FrontEnd, LiveSource, RecordingPlan, Slice, TimedAcquisition};
use interbed_firmware::protocol::MAX_INPUTS;
use interbed_kernel::shot::{Channel, Pipeline, PipelineSettings};
use interbed_kernel::split::Receivers;
use interbed_kernel::{Error, Medium};

use crate::{DT_S, LIVE_BLOCK, weigh};

const SAMPLES: usize = 12;
const PERIOD_US: u32 = 500;
/// STATUS with every channel ready.
const READY: u16 = 0x010F;

/// Chips that answer as sound ones do, in no time.
struct Canned<'a> {
    /// Of the latest DRDY edge, and whether that is still to be taken.
    edge_us: &'a Cell<(u32, bool)>,
    trigger_us: &'a Cell<Option<u32>>,
    registers: [u16; 64],
    response: u16,
    conversion: Frame,
    is_transferring: bool,
}

fn frame(response: u16) -> Frame {
    let mut frame: Frame = [0x12; _];
    frame[..2].copy_from_slice(&response.to_be_bytes());
    let crc = Crc::<u16>::new(&CRC_16_IBM_3740).checksum(&frame[..15]);
    frame[15..17].copy_from_slice(&crc.to_be_bytes());
    frame
}

impl DelayNs for Canned<'_> {
    fn delay_ns(&mut self, _: u32) {}
}

impl FrontEnd for Canned<'_> {
    const FRAME_US: u32 = 0;
    const CONVERSION_US: u32 = 0;
    const STACK_US: u32 = 0;

    fn now_us(&mut self) -> u32 {
        self.edge_us.get().0
    }

    fn take_data_ready_us(&mut self) -> Option<u32> {
        let (edge_us, is_new) = self.edge_us.replace((self.now_us(), false));
        is_new.then_some(edge_us)
    }

    fn take_trigger_us(&mut self) -> Option<u32> {
        self.trigger_us.take()
    }

    fn is_trigger_high(&mut self) -> bool {
        false
    }

    fn set_sync(&mut self, _: bool) {}

    fn exchange(&mut self, _: usize, bytes: &mut Frame) -> Result<(), adc::Error> {
        let [command, value] = [0, 3].map(|at| u16::from_be_bytes([bytes[at], bytes[at + 1]]));
        *bytes = frame(self.response);
        let register = &mut self.registers[usize::from(command >> 7 & 0x3F)];
        match command >> 13 {
            0b011 => *register = value,
            0b101 => self.response = *register,
            _ => self.response = 0xFF24,
        }
        Ok(())
    }

    fn start_transfer(&mut self, _: usize, _: &Frame) {
        self.is_transferring = true;
    }

    fn finish_transfer(&mut self) -> Option<Frame> {
        core::mem::take(&mut self.is_transferring).then_some(self.conversion)
    }

    fn cancel_transfer(&mut self) {}
}

/// Each conversion of a shot: its edge, and the end of each chip's frame.
pub fn weigh_conversions<const ACCOUNT: u8>(chips: usize) {
    let (edge_us, trigger_us) = (Cell::default(), Cell::default());
    let canned = Canned {
        edge_us: &edge_us,
        trigger_us: &trigger_us,
        registers: [0x2400; 64],
        response: 0,
        conversion: frame(READY),
        is_transferring: false,
    };
    let mut queue = Deque::<Slice, SAMPLES>::new();
    let mut live = TimedAcquisition::new(canned, &mut queue);
    live.arm(RecordingPlan::new(4 * chips, SAMPLES, DT_S, 1).unwrap())
        .unwrap();
    for conversion in 0..8 * SAMPLES as u32 + 80 {
        edge_us.set((conversion * PERIOD_US, true));
        trigger_us.set((conversion == 10).then_some(conversion * PERIOD_US - 100));
        match conversion {
            // While the chips settle, each is read twice.
            0..8 => (0..9).for_each(|_| live.on_interrupt()),
            _ => weigh::<ACCOUNT, _>(|| (0..=chips).for_each(|_| live.on_interrupt())),
        }
    }
    // A count means nothing unless the work was done.
    assert!(live.progress().completed == 1 && live.progress().bad_conversions == 0);
}

/// Eight samples of one input after another, as a main loop that has fallen behind stacks them.
pub fn weigh_blocks(arena: &mut [f32]) -> Result<(), Error> {
    let mut settings = PipelineSettings::new(Medium::acoustic(2000.0)?, MAX_INPUTS, 300, DT_S);
    settings.slownesses = PipelineSettings::MAX_SLOWNESSES;
    settings.receivers = Receivers::FreeSurface;
    let mut shot = Pipeline::new(arena);
    shot.configure(settings)?;
    for station in 0..MAX_INPUTS {
        shot.set_offsets(station, &[40.0 * (station + 1) as f32])?;
    }
    shot.begin()?;
    for sample in (0..296).step_by(8) {
        for channel in (0..MAX_INPUTS).map(Channel::main) {
            weigh::<LIVE_BLOCK, _>(|| shot.add(channel, sample, &[0.1; 8]))?;
        }
    }
    Ok(())
}
