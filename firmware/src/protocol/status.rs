//! What the board says of itself.

use core::fmt;

use heapless::String;
use serde::{Deserialize, Serialize};

/// Why the board last started.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Restart {
    /// The power came on, or dipped.
    PowerOn,
    /// The reset pin or a debugger.
    Reset,
    /// The firmware stopped making progress.
    Watchdog,
    /// The firmware panicked.
    Panic {
        /// The end of the source file's path.
        file: String<48>,
        /// The line in it.
        line: u32,
    },
    /// The processor faulted.
    Fault {
        /// The address of the instruction.
        address: u32,
    },
}

impl fmt::Display for Restart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PowerOn => f.write_str("power on"),
            Self::Reset => f.write_str("reset pin or debugger"),
            Self::Watchdog => f.write_str("watchdog"),
            Self::Panic { file, line } => write!(f, "panic at {}:{line}", file.escape_debug()),
            Self::Fault { address } => write!(f, "processor fault at {address:#010x}"),
        }
    }
}

/// What the board is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Description {
    /// The board's name.
    pub board: String<32>,
    /// The firmware's version.
    pub firmware: String<16>,
    /// The converter inputs that it can read.
    pub live_inputs: u32,
    /// RAM in static variables, the arena among them, bytes.
    pub static_bytes: u32,
    /// The deepest that the stack has been since the start, bytes.
    pub stack_bytes: u32,
    /// Why it last started.
    pub restart: Restart,
}

/// What the board is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mode {
    /// Nothing.
    Idle,
    /// Taking a shot over the link.
    Replaying,
    /// Taking shots from the converters.
    Armed,
}

/// What has gone wrong since the board started. The counts wrap around.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counters {
    /// Frames from the host that were damaged or not understood.
    pub bad_frames: u32,
    /// Shots that began but gave no report.
    pub abandoned_shots: u32,
    /// Samples of each channel that were lost because the queue was full.
    pub overruns: u32,
    /// Triggers that came while a shot was being recorded.
    pub missed_triggers: u32,
    /// Conversions that could not be read.
    pub bad_conversions: u32,
    /// Times that the converters failed and were set up again.
    pub converter_restarts: u32,
}

/// The board's present state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// What it is doing.
    pub mode: Mode,
    /// The number of the latest shot; zero before the first.
    pub latest_shot: u32,
    /// How many of the latest shots' reports it holds.
    pub kept_shots: u32,
    /// The memory for a shot, bytes.
    pub arena_bytes: u32,
    /// Conversions read. While the board is armed, this must keep changing.
    pub conversions: u32,
    /// The latest failure of the converters, since the host last armed them.
    pub converter_fault: Option<ConverterFault>,
    /// What has gone wrong.
    pub counters: Counters,
}

/// How a converter failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ConverterFault {
    /// The chip's place on the bus, from 0.
    pub chip: u8,
    /// The failure.
    pub error: crate::adc::Error,
}

impl fmt::Display for ConverterFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ADC {}: {}", u32::from(self.chip) + 1, self.error)
    }
}
