//! `interbed board info`.

use interbed_firmware::protocol::{self, Description, Mode};
use serde::Serialize;

use super::flags::Connection;
use super::json::print_json;
use crate::Result;
use crate::board::BoardShot;
use crate::cli::console::{Status, print};

/// Show the board's firmware, its last reset cause, its error counters and its latest shots
///
/// Live acquisition goes on undisturbed.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  interbed board info --port /dev/ttyUSB0")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    connection: Connection,
    /// Print as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Info {
    protocol: u8,
    #[serde(flatten)]
    description: Description,
    #[serde(flatten)]
    status: protocol::Status,
    shots: Vec<BoardShot>,
}

impl Args {
    pub(super) fn run(self) -> Result<Status> {
        let mut board = self.connection.open()?;
        let info = Info {
            protocol: protocol::VERSION,
            description: board.describe()?,
            status: board.status()?,
            shots: board.kept_shots()?,
        };
        if self.json {
            print_json(&info)?;
        } else {
            rows(&info)
                .iter()
                .try_for_each(|(name, value)| print(format!("{name:<12}{value}")))?;
            info.shots.iter().try_for_each(print)?;
        }
        Ok(Status::Done)
    }
}

fn rows(info: &Info) -> Vec<(&'static str, String)> {
    let Info {
        description: board,
        status,
        ..
    } = info;
    let counters = status.counters;
    let mode = match status.mode {
        Mode::Idle => "idle",
        Mode::Replaying => "replaying",
        Mode::Armed => "armed",
        _ => "unknown",
    };
    let mut rows = vec![
        (
            "board",
            format!(
                "{}, {} live inputs",
                board.board.escape_debug(),
                board.live_inputs
            ),
        ),
        (
            "firmware",
            format!(
                "{}, protocol {}",
                board.firmware.escape_debug(),
                info.protocol
            ),
        ),
        ("last reset", board.restart.to_string()),
        (
            "memory",
            format!(
                "{} bytes static, {} of them for a shot; stack high-water mark {} bytes",
                board.static_bytes, status.arena_bytes, board.stack_bytes
            ),
        ),
        ("state", mode.to_owned()),
        (
            "shots",
            format!(
                "{} done, {} abandoned, {} triggers missed",
                status.latest_shot, counters.abandoned_shots, counters.missed_triggers
            ),
        ),
        ("link", format!("{} bad frames", counters.bad_frames)),
        (
            "ADCs",
            format!(
                "{} conversions, {} unreadable, {} samples lost to overruns, {} restarts",
                status.conversions,
                counters.bad_conversions,
                counters.overruns,
                counters.converter_restarts
            ),
        ),
    ];
    rows.extend(
        status
            .converter_fault
            .map(|fault| ("last fault", fault.to_string())),
    );
    rows
}
