//! A behavioural simulator of the ADS131M04, written apart from the driver, faults included.

use std::collections::VecDeque;

use embedded_hal::spi::ErrorKind;

pub const CLOCK_IN_HZ: u64 = 8_192_000;
const MODE: usize = 2;
const CLOCK: usize = 3;
const GAIN: usize = 4;
/// Channel 0's choice of input. The others follow, five registers apart.
const INPUT: usize = 9;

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
    pub dead_channel: Option<usize>,
}

#[derive(Debug)]
pub struct Chip {
    pub faults: Faults,
    /// Zero for none.
    pub clock_hz: u64,
    pub next_conversion_ns: u64,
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
    pub fn powered_on(faults: Faults, clock_hz: u64, now_ns: u64) -> Self {
        let mut registers = [0; 64];
        registers[..7].copy_from_slice(&[0x2403, 0x0500, 0x0510, 0x0F0E, 0, 0, 0x0600]);
        Self {
            faults,
            clock_hz,
            next_conversion_ns: now_ns + 323_000,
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
        *self = Self::powered_on(
            self.faults,
            self.clock_hz,
            self.next_conversion_ns - 323_000,
        );
        self.deaf_until_ns = 0;
    }

    pub fn rate_hz(&self) -> f64 {
        (CLOCK_IN_HZ / 2 / (128 << (self.registers[CLOCK] >> 2 & 7))) as f64
    }

    fn period_ns(&self) -> u64 {
        (1e9 / self.rate_hz() * CLOCK_IN_HZ as f64 / self.clock_hz as f64).round() as u64
    }

    /// How long before DRDY the middle of the filter lies. Timing tests apply the whole filter.
    pub fn delay_ns(&self) -> u64 {
        self.period_ns().min(250_000) + self.period_ns() / 2
    }

    /// SYNC/RESET has risen after so long.
    pub fn pulse(&mut self, low_ns: u64, now_ns: u64) {
        match low_ns * self.clock_hz / 1_000_000_000 {
            0 => {}
            1..2048 => {
                (self.is_aligned, self.unsettled, self.queue) = (true, 2, VecDeque::new());
                self.next_conversion_ns = now_ns + self.period_ns();
            }
            _ => *self = Self::powered_on(self.faults, self.clock_hz, now_ns),
        }
    }

    /// Makes the next conversion if it ends by this time, and returns when it does.
    pub fn convert_by(&mut self, end_ns: u64, volts: [f64; 4]) -> Option<u64> {
        let edge_ns = self.next_conversion_ns;
        (self.clock_hz > 0 && edge_ns <= end_ns).then(|| {
            self.convert(volts);
            self.next_conversion_ns += self.period_ns();
            edge_ns
        })
    }

    /// Drops the oldest of more than two unread conversions.
    fn convert(&mut self, volts: [f64; 4]) {
        let is_settled = self.unsettled == 0;
        self.unsettled = self.unsettled.saturating_sub(1);
        let codes = std::array::from_fn(|channel| {
            let gain = f64::from(1 << (self.registers[GAIN] >> (4 * channel) & 7));
            let is_enabled = self.registers[CLOCK] >> (8 + channel) & 1 == 1;
            let share = match self.registers[INPUT + 5 * channel] & 3 {
                _ if self.faults.dead_channel == Some(channel) => 0.0,
                0 if is_settled && self.is_aligned => volts[channel] * gain / 1.2,
                // The test signals, with an offset.
                2 if is_settled => 0.02 + 2.0 / 15.0,
                3 if is_settled => 0.02 - 2.0 / 15.0,
                _ => 0.6,
            };
            let code: f64 = share * 8_388_608.0;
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
            (self.is_aligned, self.unsettled) = (false, 3);
        }
        self.response = match command {
            _ if is_rejected => None,
            0x0000 => None,
            0x0011 => {
                *self = Self::powered_on(self.faults, self.clock_hz, now_ns);
                Some(0xFF24)
            }
            _ if is_write => Some(command & 0x1FFF | 0x4000),
            0xA000 => Some(self.faults.id.unwrap_or(self.registers[0])),
            _ if command >> 13 == 0b101 && count == 1 => Some(self.registers[address]),
            _ => panic!("the simulator has no command {command:#06x}"),
        };
    }

    pub fn transfer(&mut self, frame: &mut [u8], now_ns: u64) -> Result<(), ErrorKind> {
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

#[test]
fn the_simulators_crc_has_the_catalogued_check_value() {
    assert_eq!(crc(b"123456789"), 0x29B1);
}
