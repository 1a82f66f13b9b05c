//! Up to four ADS131M04s on SPI1, read in the interrupt of the first one's DRDY.

#![allow(unsafe_code)]

use core::cell::RefCell;

use cortex_m::peripheral::NVIC;
use embedded_hal::delay::DelayNs;
use embedded_hal_bus::spi::{NoDelay, RefCellDevice};
use heapless::deque::DequeView;
use interbed_firmware::live::{Acquisition, LiveSource, Plan, Progress, Slice};
use interbed_firmware::protocol::ConverterFault;
use stm32f4xx_hal::gpio::{AnyPin, Edge, ExtiPin, Input, Output, PB0};
use stm32f4xx_hal::pac::{EXTI, Interrupt, SPI1, interrupt};
use stm32f4xx_hal::spi::Spi;

use crate::clocks::CORE_HZ;

const CHIPS: usize = 4;

type Device = RefCellDevice<'static, Spi<SPI1>, AnyPin<Output>, NoDelay>;
type Live = Acquisition<'static, Device, AnyPin<Output>, AnyPin<Input>, Spin, CHIPS>;

pub struct Wiring {
    pub bus: Spi<SPI1>,
    pub selects: [AnyPin<Output>; CHIPS],
    pub sync: AnyPin<Output>,
    pub trigger: AnyPin<Input>,
    pub data_ready: PB0<Input>,
}

/// Shared by masking EXTI0 alone: a global critical section around the SPI transfers would make
/// the link lose bytes.
struct Shared(RefCell<Option<(Live, PB0<Input>)>>);

// SAFETY: only the EXTI0 handler, and thread mode while EXTI0 is masked, touch it: never both.
unsafe impl Sync for Shared {}

static SHARED: Shared = Shared(RefCell::new(None));

/// Thread mode's handle. There is only one, so its masking never nests.
pub struct Converters(());

pub fn start(
    mut wiring: Wiring,
    queue: &'static mut DequeView<Slice>,
    exti: &mut EXTI,
    nvic: &mut NVIC,
) -> Converters {
    let bus = &*cortex_m::singleton!(: RefCell<Spi<SPI1>> = RefCell::new(wiring.bus)).unwrap();
    let chips = wiring.selects.map(|select| {
        let Ok(device) = RefCellDevice::new_no_delay(bus, select);
        device
    });
    wiring.data_ready.trigger_on_edge(exti, Edge::Falling);
    wiring.data_ready.enable_interrupt(exti);
    let live = Acquisition::new(chips, wiring.sync, wiring.trigger, Spin, queue);
    *SHARED.0.borrow_mut() = Some((live, wiring.data_ready));
    // SAFETY: EXTI0 is masked until the first `with`, and nothing relies on priorities for safety.
    unsafe { nvic.set_priority(Interrupt::EXTI0, 0x80) };
    Converters(())
}

#[interrupt]
fn EXTI0() {
    if let Some((live, data_ready)) = SHARED.0.borrow_mut().as_mut() {
        data_ready.clear_interrupt_pending_bit();
        live.on_data_ready();
    }
}

impl Converters {
    fn with<T>(&mut self, work: impl FnOnce(&mut Live) -> T) -> T {
        NVIC::mask(Interrupt::EXTI0);
        // The mask must have taken effect before the first access.
        cortex_m::asm::dsb();
        cortex_m::asm::isb();
        let result = work(&mut SHARED.0.borrow_mut().as_mut().unwrap().0);
        cortex_m::asm::dsb();
        // SAFETY: the borrow above has ended.
        unsafe { NVIC::unmask(Interrupt::EXTI0) };
        result
    }
}

impl LiveSource for Converters {
    fn arm(&mut self, plan: Plan) -> Result<(), ConverterFault> {
        self.with(|live| live.arm(plan))
    }

    fn disarm(&mut self) {
        self.with(Live::disarm);
    }

    fn take(&mut self) -> Option<Slice> {
        self.with(Live::take)
    }

    fn progress(&mut self) -> Progress {
        self.with(Live::progress)
    }
}

/// Waits at least as long as asked, by counting cycles.
struct Spin;

impl DelayNs for Spin {
    fn delay_ns(&mut self, ns: u32) {
        cortex_m::asm::delay(ns.div_ceil(1000) * (CORE_HZ / 1_000_000));
    }
}
