//! The firmware's recorder in memory, on simulated converters.

use std::cell::{Cell, RefCell, RefMut};
use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::rc::Rc;

use embedded_hal::digital::OutputPin;
use interbed::board::{Client, Link};
use interbed_firmware::heapless::Deque;
use interbed_firmware::live::{Acquisition, LiveSource, Plan, Progress, Slice};
use interbed_firmware::protocol::{ConverterFault, Description, Drill, Restart, text};
use interbed_firmware::recorder::{Board, Recorder};
use interbed_kernel::shot::Shot;

use crate::chip::{Chip, Wire};

/// The STM32F405 has more of both.
pub const FULL_ARENA: usize = Shot::arena_len_for(401, 2, 640, 16);
pub const QUEUED_SLICES: usize = 60;
const CHIPS: usize = 4;

type Live = Acquisition<'static, Wire, Wire, Wire, Wire, CHIPS>;

/// The board's side of everything that the rig also holds.
#[derive(Clone)]
struct Pins(Rc<Shared>);

struct Shared {
    to_board: RefCell<VecDeque<u8>>,
    to_host: RefCell<VecDeque<u8>>,
    is_lit: Cell<bool>,
    live: RefCell<Live>,
    restart: RefCell<Restart>,
}

/// A handle on one board. It is also a faultless link to it.
#[derive(Clone)]
pub struct Rig {
    arena_len: usize,
    front_end: Wire,
    pins: Pins,
    recorder: Rc<RefCell<Recorder<'static, Pins, Pins, Pins, Pins>>>,
}

impl Rig {
    pub fn new(arena_len: usize) -> Self {
        let wire = Wire::to_new_front_end(CHIPS);
        let pins = Pins(Rc::new(Shared {
            to_board: RefCell::default(),
            to_host: RefCell::default(),
            is_lit: Cell::default(),
            live: RefCell::new(acquisition(&wire)),
            restart: RefCell::new(Restart::PowerOn),
        }));
        Self {
            arena_len,
            recorder: Rc::new(RefCell::new(boot(arena_len, &pins))),
            front_end: wire,
            pins,
        }
    }

    pub fn connect(&self) -> Client<Self> {
        Client::connect(self.clone()).unwrap()
    }

    pub fn restart(&self, cause: Restart) {
        self.pins.0.restart.replace(cause);
        self.pins.0.live.replace(acquisition(&self.front_end));
        self.recorder.replace(boot(self.arena_len, &self.pins));
    }

    pub fn is_lit(&self) -> bool {
        self.pins.0.is_lit.get()
    }

    pub fn chip(&self, index: usize) -> RefMut<'_, Chip> {
        RefMut::map(self.front_end.0.borrow_mut(), |front_end| {
            &mut front_end.chips[index]
        })
    }

    /// One conversion of each input's `volts`, and its interrupt.
    pub fn convert(&self, is_triggered: bool, volts: impl Fn(usize) -> f64) {
        self.front_end.0.borrow_mut().is_triggered = is_triggered;
        for chip in 0..CHIPS {
            self.chip(chip)
                .convert(std::array::from_fn(|channel| volts(4 * chip + channel)));
        }
        self.pins.0.live.borrow_mut().on_data_ready();
    }

    /// Runs the main loop until it would sleep.
    pub fn run(&self) {
        while self.recorder.borrow_mut().poll() {}
    }
}

fn acquisition(wire: &Wire) -> Live {
    let chips = std::array::from_fn(|chip| Wire(wire.0.clone(), chip));
    let queue = Box::leak(Box::new(Deque::<Slice, QUEUED_SLICES>::new()));
    Acquisition::new(chips, wire.clone(), wire.clone(), wire.clone(), queue)
}

fn boot(arena_len: usize, pins: &Pins) -> Recorder<'static, Pins, Pins, Pins, Pins> {
    let dirty_arena = vec![f32::NAN; arena_len].leak();
    Recorder::new(
        dirty_arena,
        pins.clone(),
        pins.clone(),
        pins.clone(),
        pins.clone(),
    )
}

fn drain(queue: &RefCell<VecDeque<u8>>, buffer: &mut [u8]) -> usize {
    io::Read::read(&mut *queue.borrow_mut(), buffer).unwrap()
}

impl Link for Rig {
    fn name(&self) -> &str {
        "rig"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.pins.0.to_board.borrow_mut().extend(bytes);
        self.run();
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(drain(&self.pins.0.to_host, buffer))
    }
}

impl embedded_io::ErrorType for Pins {
    type Error = Infallible;
}

impl embedded_io::ReadReady for Pins {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(!self.0.to_board.borrow().is_empty())
    }
}

impl embedded_io::Read for Pins {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        Ok(drain(&self.0.to_board, buffer))
    }
}

impl embedded_io::Write for Pins {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.0.to_host.borrow_mut().extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl embedded_hal::digital::ErrorType for Pins {
    type Error = Infallible;
}

impl OutputPin for Pins {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.is_lit.set(false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.is_lit.set(true);
        Ok(())
    }
}

impl LiveSource for Pins {
    fn arm(&mut self, plan: Plan) -> Result<(), ConverterFault> {
        self.0.live.borrow_mut().arm(plan)
    }

    fn disarm(&mut self) {
        self.0.live.borrow_mut().disarm();
    }

    fn take(&mut self) -> Option<Slice> {
        self.0.live.borrow_mut().take()
    }

    fn progress(&mut self) -> Progress {
        self.0.live.borrow_mut().progress()
    }
}

impl Board for Pins {
    fn describe(&self) -> Description {
        Description {
            board: text(&["simulated"]),
            firmware: text(&["test"]),
            live_inputs: 4 * CHIPS as u32,
            static_bytes: 0,
            stack_bytes: 0,
            restart: self.0.restart.borrow().clone(),
        }
    }

    fn feed_watchdog(&mut self) {}

    /// This board has neither a panic handler nor a watchdog, which `board check` must notice.
    fn drill(&mut self, _: Drill) {}
}
