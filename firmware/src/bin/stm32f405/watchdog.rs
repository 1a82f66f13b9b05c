//! Two watchdogs. SysTick watches the main loop, and works in QEMU too. The chip's independent
//! watchdog watches SysTick, which covers a lock-up, a dead crystal and interrupts left off.

use core::cell::RefCell;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use cortex_m::interrupt::{Mutex, free};
use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use stm32f4xx_hal::pac::{DBGMCU, IWDG};
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::watchdog::IndependentWatchdog;

use crate::clocks::CORE_HZ;
use crate::restart;

const TICK_MS: u32 = 50;
/// One slowness of the longest trace that fits takes about 0.5 s, and longer in a busy emulator.
const MAIN_LOOP_MS: u32 = 5000;
/// Erasing the settings' sector stops SysTick for up to 4 s, and this one's clock can be 47% fast.
const INDEPENDENT_MS: u32 = 8000;

static UPTIME_MS: AtomicU32 = AtomicU32::new(0);
static UNFED_MS: AtomicU32 = AtomicU32::new(0);
static INDEPENDENT: Mutex<RefCell<Option<IndependentWatchdog>>> = Mutex::new(RefCell::new(None));

pub fn start_independent(iwdg: IWDG, debug: &DBGMCU) {
    let mut watchdog = IndependentWatchdog::new(iwdg);
    watchdog.stop_on_debug(debug, true);
    watchdog.start(INDEPENDENT_MS.millis());
    free(|cs| INDEPENDENT.borrow(cs).replace(Some(watchdog)));
}

pub fn start_ticking(mut systick: SYST) {
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(CORE_HZ / 1000 * TICK_MS - 1);
    systick.clear_current();
    systick.enable_interrupt();
    systick.enable_counter();
}

pub fn feed() {
    UNFED_MS.store(0, Relaxed);
}

pub fn uptime_ms() -> u32 {
    UPTIME_MS.load(Relaxed)
}

#[cortex_m_rt::exception]
fn SysTick() {
    UPTIME_MS.fetch_add(TICK_MS, Relaxed);
    if UNFED_MS.fetch_add(TICK_MS, Relaxed) >= MAIN_LOOP_MS {
        restart::because_of_watchdog();
    }
    free(|cs| {
        if let Some(watchdog) = INDEPENDENT.borrow(cs).borrow_mut().as_mut() {
            watchdog.feed();
        }
    });
}
