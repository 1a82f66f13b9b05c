//! defmt frames on USART2.

#![allow(unsafe_code)]

use core::cell::RefCell;

use cortex_m::peripheral::SCB;
use cortex_m::peripheral::scb::VectActive;
use stm32f4xx_hal::pac::USART2;
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::serial::Tx;

/// Only thread mode logs, so a frame goes out with interrupts on and costs no sample.
struct ThreadOnly(RefCell<Option<(defmt::Encoder, Tx<USART2>)>>);

// SAFETY: `with` is the only way in, and it turns away every interrupt handler.
unsafe impl Sync for ThreadOnly {}

static PORT: ThreadOnly = ThreadOnly(RefCell::new(None));

fn with(work: impl FnOnce(&mut Option<(defmt::Encoder, Tx<USART2>)>)) {
    if SCB::vect_active() == VectActive::ThreadMode {
        work(&mut PORT.0.borrow_mut());
    }
}

pub fn start(tx: Tx<USART2>) {
    with(|port| *port = Some((defmt::Encoder::new(), tx)));
}

fn encode(step: impl FnOnce(&mut defmt::Encoder, &mut dyn FnMut(&[u8]))) {
    with(|port| {
        if let Some((encoder, tx)) = port {
            step(encoder, &mut |bytes| _ = tx.bwrite_all(bytes));
        }
    });
}

defmt::timestamp!("{=u32:ms}", crate::watchdog::uptime_ms());

#[defmt::global_logger]
struct Logger;

// SAFETY: one context logs, so frames cannot interleave, and each call borrows the port alone.
unsafe impl defmt::Logger for Logger {
    fn acquire() {
        encode(|encoder, send| encoder.start_frame(send));
    }

    unsafe fn write(bytes: &[u8]) {
        encode(|encoder, send| encoder.write(bytes, send));
    }

    unsafe fn release() {
        encode(|encoder, send| encoder.end_frame(send));
    }

    unsafe fn flush() {}
}
