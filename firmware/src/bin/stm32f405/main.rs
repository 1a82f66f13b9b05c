//! The recorder on an STM32F405, wired as the Olimex STM32-H405. It boots unchanged in QEMU's
//! `netduinoplus2`.

#![no_std]
#![no_main]

mod clocks;
mod converters;
mod link;
mod logger;
mod memory;
mod restart;
mod watchdog;

use core::mem::MaybeUninit;

use embedded_hal::digital::{ErrorType, OutputPin};
use heapless::Deque;
use interbed_firmware::live::Slice;
use interbed_firmware::protocol::{BAUD, Description, Drill, MAX_INPUTS, Restart, text};
use interbed_firmware::recorder::{Board, Recorder};
use stm32f4xx_hal::gpio::{PinState, Speed};
use stm32f4xx_hal::pac::Peripherals;
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::spi;

use restart::on_fault;

/// The rest of the core-coupled RAM: at 4 ms, the first 2.2 s of a shot can wait for the previous
/// prediction.
const QUEUED_SLICES: usize = (memory::KEPT_BYTES - 2048) / size_of::<Slice>();

#[allow(unsafe_code)]
#[cortex_m_rt::entry]
fn main() -> ! {
    // SAFETY: this is the entry point.
    unsafe { memory::enter::<Stm32f405>() }
}

impl memory::Program for Stm32f405 {
    type Kept = Deque<Slice, QUEUED_SLICES>;

    fn run(arena: &'static mut [f32], queue: &'static mut MaybeUninit<Self::Kept>) -> ! {
        let (link, converters, led, board) = start(queue.write(Deque::new()));
        let mut recorder = Recorder::new(arena, link, converters, led, board);
        loop {
            if !recorder.poll() {
                link::sleep_unless_ready();
            }
        }
    }
}

/// Every pin is named here.
#[inline(never)]
fn start(
    queue: &'static mut Deque<Slice, QUEUED_SLICES>,
) -> (
    link::Link,
    converters::Converters,
    impl OutputPin,
    Stm32f405,
) {
    let (mut chip, mut core) = Peripherals::take()
        .zip(cortex_m::Peripherals::take())
        .unwrap();
    let restart = restart::take_cause(&chip.RCC);
    watchdog::start_independent(chip.IWDG, &chip.DBGMCU);
    // Else a debug probe can lose the core while it sleeps.
    chip.DBGMCU.cr().modify(|_, w| w.dbg_sleep().set_bit());
    let mut rcc = clocks::start(chip.RCC);
    watchdog::start_ticking(core.SYST);
    let a = chip.GPIOA.split(&mut rcc);
    let b = chip.GPIOB.split(&mut rcc);
    let c = chip.GPIOC.split(&mut rcc);

    logger::start(chip.USART2.tx(a.pa2, BAUD.bps(), &mut rcc).ok().unwrap());
    restart::log(&restart);

    let pins = (a.pa9, a.pa10.internal_pull_up(true));
    let serial = chip.USART1.serial(pins, BAUD.bps(), &mut rcc).ok().unwrap();
    let link = link::start(serial, &mut core.NVIC);

    let mode = spi::Mode {
        polarity: spi::Polarity::IdleLow,
        phase: spi::Phase::CaptureOnSecondTransition,
    };
    let pins = (
        // Any slower, and the last bit of each byte can be read wrongly: the chip's erratum 2.5.2.
        Some(a.pa5.into_alternate().speed(Speed::High)),
        Some(a.pa6.internal_pull_down(true)),
        Some(a.pa7),
    );
    let mut data_ready = b.pb0.into_pull_up_input();
    data_ready.make_interrupt_source(&mut chip.SYSCFG.constrain(&mut rcc));
    let wiring = converters::Wiring {
        bus: chip.SPI1.spi(pins, mode, 5_250.kHz(), &mut rcc),
        selects: [
            b.pb12
                .into_push_pull_output_in_state(PinState::High)
                .erase(),
            b.pb13
                .into_push_pull_output_in_state(PinState::High)
                .erase(),
            b.pb14
                .into_push_pull_output_in_state(PinState::High)
                .erase(),
            b.pb15
                .into_push_pull_output_in_state(PinState::High)
                .erase(),
        ],
        sync: b.pb1.into_push_pull_output_in_state(PinState::High).erase(),
        trigger: b.pb5.into_pull_down_input().erase(),
        data_ready,
    };
    let converters = converters::start(wiring, queue, &mut chip.EXTI, &mut core.NVIC);

    let led = ActiveLow(c.pc12.into_push_pull_output_in_state(PinState::High));
    (link, converters, led, Stm32f405 { restart })
}

struct Stm32f405 {
    restart: Restart,
}

impl Board for Stm32f405 {
    fn describe(&self) -> Description {
        Description {
            board: text(&["STM32F405"]),
            firmware: text(&[env!("CARGO_PKG_VERSION")]),
            live_inputs: MAX_INPUTS as u32,
            static_bytes: memory::STATIC_BYTES,
            stack_bytes: memory::deepest_stack_bytes(),
            restart: self.restart.clone(),
        }
    }

    fn feed_watchdog(&mut self) {
        watchdog::feed();
    }

    fn drill(&mut self, drill: Drill) {
        assert!(drill != Drill::Panic);
        loop {
            cortex_m::asm::wfi();
        }
    }
}

/// The board's LED lights when its pin is low.
struct ActiveLow<Pin>(Pin);

impl<Pin: ErrorType> ErrorType for ActiveLow<Pin> {
    type Error = Pin::Error;
}

impl<Pin: OutputPin> OutputPin for ActiveLow<Pin> {
    fn set_low(&mut self) -> Result<(), Self::Error> {
        self.0.set_high()
    }

    fn set_high(&mut self) -> Result<(), Self::Error> {
        self.0.set_low()
    }
}
