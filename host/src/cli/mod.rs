//! The command line: it parses, reads, calls the library, writes and prints.

mod allocator;
pub mod arrays;
mod board;
mod data;
mod earth;
mod methods;
mod settings;
mod showcase;
mod velocities;
mod watch;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{Error, Result};
use arrays::Message;

/// Predicts and removes internal multiples from seismic shot gathers.
///
/// Units are SI. Exit status: 0 done, 1 a check failed, 2 bad usage or bad input.
#[derive(Parser)]
#[command(
    name = "interbed",
    version,
    after_help = "Example:\n  interbed demo --out demo"
)]
struct Cli {
    /// Worker threads [default: one per core]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(subcommand)]
    command: Command,
}

// `--help` lists the commands in this order, and each group's in its own.
#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Showcase(showcase::Command),
    #[command(flatten)]
    Data(data::Command),
    #[command(flatten)]
    Earth(earth::Command),
    #[command(flatten)]
    Board(Box<board::Command>),
    #[command(flatten)]
    Methods(methods::Command),
}

/// How a command that ran to its end turned out.
enum Status {
    Done,
    CheckFailed,
}

/// Runs the `interbed` program on this process's arguments.
pub fn main() -> ExitCode {
    exit_status(std::env::args_os().collect()).into()
}

/// Runs the program, once in a process, on `arguments` that begin with its name.
pub fn exit_status(arguments: Vec<OsString>) -> u8 {
    allocator::tune();
    match run(Cli::parse_from(arguments)) {
        Ok(Status::Done) => 0,
        Ok(Status::CheckFailed) => 1,
        Err(error) => {
            eprintln!("error: {error}");
            2
        }
    }
}

fn run(cli: Cli) -> Result<Status> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(cli.threads.map_or(0, NonZeroUsize::get))
        .build_global()
        .map_err(|error| Error::argument("--threads", error.to_string()))?;
    match cli.command {
        Command::Showcase(command) => watch::during(|| command.run()),
        Command::Data(command) => watch::during(|| command.run()),
        Command::Earth(command) => watch::during(|| command.run()),
        // These wait on a recorder, and show their own progress.
        Command::Board(command) => command.run(),
        Command::Methods(command) => watch::during(|| command.run()),
    }
}

/// Writes a result to standard output. Unlike `println!`, it survives a reader that left early.
fn print(text: impl std::fmt::Display) -> Result<()> {
    use std::io::{ErrorKind, Write};
    match watch::aside(|| writeln!(std::io::stdout(), "{text}")) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::io("standard output".as_ref())(error))
        }
        _ => Ok(()),
    }
}

/// `value` as indented JSON.
fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string_pretty(value).map_err(|error| Error::data(error.to_string()))
}

fn warn(text: impl std::fmt::Display) {
    say(Message::Warning(text.to_string()));
}

fn note(text: impl std::fmt::Display) {
    say(Message::Note(text.to_string()));
}

/// Writes a line to standard error, clear of the progress bar, unless a caller listens for it.
fn say(message: Message) {
    match arrays::keep(message) {
        Some(Message::Warning(text)) => watch::aside(|| eprintln!("warning: {text}")),
        Some(Message::Note(text)) => watch::aside(|| eprintln!("{text}")),
        None => {}
    }
}
