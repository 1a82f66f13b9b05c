//! A behavioural simulator of the ADS131M04, written apart from the driver, faults included.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::rc::Rc;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{self, InputPin, OutputPin};
use embedded_hal::spi::{self, ErrorKind, Operation, SpiDevice};

const CLOCK_IN_HZ: u64 = 8_192_000;
const MODE: usize = 2;
const CLOCK: usize = 3;
const GAIN: usize = 4;

/// Polynomial 0x1021 from 0xFFFF, a bit at a time.
fn crc(bytes: &[u8]) -> u16 {
    let bits = bytes
        .iter()
        .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1));
    bits.fold(0xFFFF, |crc: u16, bit| {
        if (crc >> 15 == 1) != bit {
            crc << 1 ^ 0x1021
        } else {
            crc << 1
        }
    })
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Faults {
    pub is_absent: bool,
    pub has_bus_error: bool,
    /// Another part of the family.
    pub id: Option<u16>,
    /// A register and the bits that cannot be set in it.
    pub stuck_low: Option<(usize, u16)>,
    /// So many frames from the chip have a bit flipped.
    pub garbled_outputs: u32,
    /// So many register writes have a bit of their value flipped on the way in.
    pub garbled_writes: u32,
}

#[derive(Debug)]
pub struct Chip {
    pub faults: Faults,
    registers: [u16; 64],
    /// `None` stands for STATUS.
    response: Option<u16>,
    had_bad_crc: bool,
    queue: VecDeque<[i32; 4]>,
    last_codes: [i32; 4],
    unsettled: u32,
    /// Until SYNC aligns it, a chip's conversions are not those of the others.
    is_aligned: bool,
    deaf_until_ns: u64,
}

impl Chip {
    fn powered_on(faults: Faults, now_ns: u64) -> Self {
        let mut registers = [0; 64];
        registers[..7].copy_from_slice(&[0x2403, 0x0500, 0x0510, 0x0F0E, 0, 0, 0x0600]);
        Self {
            faults,
            registers,
            response: None,
            had_bad_crc: false,
            queue: VecDeque::new(),
            last_codes: [0; 4],
            unsettled: 2,
            is_aligned: false,
            deaf_until_ns: now_ns + 5000,
        }
    }

    pub fn brown_out(&mut self) {
        *self = Self::powered_on(self.faults, 0);
    }

    pub fn rate_hz(&self) -> f64 {
        (CLOCK_IN_HZ / 2 / (128 << (self.registers[CLOCK] >> 2 & 7))) as f64
    }

    /// Converts these volts, and drops the oldest of more than two unread conversions.
    pub fn convert(&mut self, volts: [f64; 4]) {
        let is_noisy = self.unsettled > 0 || !self.is_aligned;
        self.unsettled = self.unsettled.saturating_sub(1);
        let codes = std::array::from_fn(|channel| {
            let gain = f64::from(1 << (self.registers[GAIN] >> (4 * channel) & 7));
            let is_enabled = self.registers[CLOCK] >> (8 + channel) & 1 == 1;
            let code = if is_noisy {
                5e6
            } else {
                volts[channel] * gain / 1.2 * 8_388_608.0
            };
            i32::from(is_enabled) * code.round().clamp(-8_388_608.0, 8_388_607.0) as i32
        });
        self.queue.push_back(codes);
        if self.queue.len() > 2 {
            self.queue.pop_front();
        }
    }

    fn output(&mut self) -> Vec<u8> {
        let ready = if self.queue.is_empty() { 0 } else { 0xF };
        let response = self.response.take().unwrap_or_else(|| {
            let bad_crc = u16::from(std::mem::take(&mut self.had_bad_crc));
            self.registers[MODE] & 0x0F00 | bad_crc << 12 | ready
        });
        self.last_codes = self.queue.pop_front().unwrap_or(self.last_codes);
        let mut frame = [&response.to_be_bytes()[..], &[0]].concat();
        for code in self.last_codes {
            frame.extend(&code.to_be_bytes()[1..]);
        }
        frame.extend(crc(&frame).to_be_bytes().into_iter().chain([0]));
        if take_one(&mut self.faults.garbled_outputs) {
            frame[3] ^= 0x40;
        }
        frame
    }

    fn obey(&mut self, mut input: Vec<u8>, now_ns: u64) {
        let command = u16::from_be_bytes([input[0], input[1]]);
        let (address, count) = (
            usize::from(command >> 7 & 0x3F),
            usize::from(command & 0x7F) + 1,
        );
        let is_write = command >> 13 == 0b011;
        if is_write && take_one(&mut self.faults.garbled_writes) {
            input[4] ^= 0x04;
        }
        let word = |index: usize| u16::from_be_bytes([input[3 * index], input[3 * index + 1]]);
        let words = if is_write { 1 + count } else { 1 };
        let is_rejected =
            self.registers[MODE] & 0x1000 != 0 && word(words) != crc(&input[..3 * words]);
        self.had_bad_crc |= is_rejected;
        if is_write {
            // A write lands even with a bad CRC.
            for index in 0..count {
                let stuck = self
                    .faults
                    .stuck_low
                    .filter(|stuck| stuck.0 == address + index);
                self.registers[address + index] =
                    word(1 + index) & !stuck.map_or(0, |stuck| stuck.1);
            }
            self.is_aligned = false;
        }
        self.response = match command {
            _ if is_rejected => None,
            0x0000 => None,
            0x0011 => {
                *self = Self::powered_on(self.faults, now_ns);
                Some(0xFF24)
            }
            _ if is_write => Some(command & 0x1FFF | 0x4000),
            0xA000 => Some(self.faults.id.unwrap_or(self.registers[0])),
            _ if command >> 13 == 0b101 && count == 1 => Some(self.registers[address]),
            _ => panic!("the simulator has no command {command:#06x}"),
        };
    }

    fn transfer(&mut self, frame: &mut [u8], now_ns: u64) -> Result<(), ErrorKind> {
        assert_eq!(frame.len(), 18, "only whole frames keep DRDY predictable");
        if self.faults.has_bus_error {
            return Err(ErrorKind::Other);
        }
        if self.faults.is_absent || now_ns < self.deaf_until_ns {
            frame.fill(0);
            return Ok(());
        }
        let output = self.output();
        self.obey(frame.to_vec(), now_ns);
        frame.copy_from_slice(&output);
        Ok(())
    }
}

fn take_one(count: &mut u32) -> bool {
    let had_one = *count > 0;
    *count -= u32::from(had_one);
    had_one
}

/// The chips of one board, with their shared SYNC/RESET line, the trigger and the time.
#[derive(Debug)]
pub struct FrontEnd {
    pub chips: Vec<Chip>,
    pub is_triggered: bool,
    now_ns: u64,
    sync_fell_ns: Option<u64>,
}

/// A connection to the front end: a chip's SPI device, or else a pin or the clock.
#[derive(Clone)]
pub struct Wire(pub Rc<RefCell<FrontEnd>>, pub usize);

impl Wire {
    pub fn to_new_front_end(chips: usize) -> Self {
        let front_end = FrontEnd {
            chips: (0..chips)
                .map(|_| Chip::powered_on(Faults::default(), 0))
                .collect(),
            is_triggered: false,
            now_ns: 1_000_000,
            sync_fell_ns: None,
        };
        Self(Rc::new(RefCell::new(front_end)), 0)
    }
}

impl spi::ErrorType for Wire {
    type Error = ErrorKind;
}

impl SpiDevice for Wire {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        let [Operation::TransferInPlace(frame)] = operations else {
            panic!("a frame is one full-duplex transfer");
        };
        let front_end = &mut *self.0.borrow_mut();
        front_end.chips[self.1].transfer(frame, front_end.now_ns)
    }
}

impl digital::ErrorType for Wire {
    type Error = Infallible;
}

impl OutputPin for Wire {
    fn set_low(&mut self) -> Result<(), Infallible> {
        let front_end = &mut *self.0.borrow_mut();
        front_end.sync_fell_ns = Some(front_end.now_ns);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        let front_end = &mut *self.0.borrow_mut();
        let now_ns = front_end.now_ns;
        let low_ns = now_ns - front_end.sync_fell_ns.take().unwrap_or(now_ns);
        for chip in &mut front_end.chips {
            match low_ns * CLOCK_IN_HZ / 1_000_000_000 {
                0 => {}
                1..=2048 => {
                    (chip.is_aligned, chip.unsettled, chip.queue) = (true, 2, VecDeque::new())
                }
                _ => *chip = Chip::powered_on(chip.faults, now_ns),
            }
        }
        Ok(())
    }
}

impl InputPin for Wire {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.0.borrow().is_triggered)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|is_high| !is_high)
    }
}

impl DelayNs for Wire {
    fn delay_ns(&mut self, ns: u32) {
        self.0.borrow_mut().now_ns += u64::from(ns);
    }
}

#[test]
fn the_simulators_crc_has_the_catalogued_check_value() {
    assert_eq!(crc(b"123456789"), 0x29B1);
}
