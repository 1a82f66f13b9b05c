//! The link to the host on USART1: received by interrupt, sent by polling.

use core::cell::RefCell;
use core::convert::Infallible;

use cortex_m::interrupt::{Mutex, free};
use cortex_m::peripheral::NVIC;
use embedded_io::{ErrorType, Read, ReadReady, Write};
use heapless::Deque;
use interbed_firmware::protocol::Encoded;
use stm32f4xx_hal::pac::{Interrupt, USART1, interrupt};
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::serial::{Rx, Serial, Tx};

/// The host waits for each reply, so one frame is all that can come.
static RECEIVED: Mutex<RefCell<Deque<u8, { Encoded::MAX_LEN }>>> =
    Mutex::new(RefCell::new(Deque::new()));
static RECEIVER: Mutex<RefCell<Option<Rx<USART1>>>> = Mutex::new(RefCell::new(None));

pub struct Link(Tx<USART1>);

pub fn start(serial: Serial<USART1>, nvic: &mut NVIC) -> Link {
    let (tx, mut rx) = serial.split();
    rx.listen();
    free(|cs| RECEIVER.borrow(cs).replace(Some(rx)));
    #[allow(unsafe_code)]
    // SAFETY: the handler shares data only under `free`, which no priority or mask can break.
    unsafe {
        // The highest: a byte lasts 11 µs, and reading the converters takes ten times that.
        nvic.set_priority(Interrupt::USART1, 0);
        NVIC::unmask(Interrupt::USART1);
    }
    Link(tx)
}

/// Sleeps until the next interrupt. With interrupts held off, no byte can slip in after the test.
pub fn sleep_unless_ready() {
    free(|cs| {
        if RECEIVED.borrow(cs).borrow().is_empty() {
            cortex_m::asm::wfi();
        }
    });
}

/// A byte that is damaged or finds no room is dropped; its frame then fails the CRC.
#[interrupt]
fn USART1() {
    free(|cs| {
        if let Some(Ok(byte)) = RECEIVER
            .borrow(cs)
            .borrow_mut()
            .as_mut()
            .map(|rx| rx.read())
        {
            let _ = RECEIVED.borrow(cs).borrow_mut().push_back(byte);
        }
    });
}

impl ErrorType for Link {
    type Error = Infallible;
}

impl ReadReady for Link {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(free(|cs| !RECEIVED.borrow(cs).borrow().is_empty()))
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        while !buffer.is_empty() && !self.read_ready()? {
            sleep_unless_ready();
        }
        let received =
            core::iter::from_fn(|| free(|cs| RECEIVED.borrow(cs).borrow_mut().pop_front()));
        Ok(buffer
            .iter_mut()
            .zip(received)
            .map(|(slot, byte)| *slot = byte)
            .count())
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        let _ = self.0.bwrite_all(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        let _ = self.0.bflush();
        Ok(())
    }
}
