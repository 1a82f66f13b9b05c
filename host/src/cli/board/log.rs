//! `interbed board log`.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use crate::board::{Link, Port, log};
use crate::cli::console::{Status, print, warn};
use crate::{Error, Result};

/// Decode the board's defmt log, from a file or from its log port
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  interbed board log --elf target/thumbv7em-none-eabihf/firmware/interbed-stm32f405 \\\n    /tmp/board.sock.defmt"
)]
pub(in crate::cli) struct Args {
    /// The firmware image that the board runs
    #[arg(long, value_name = "FILE")]
    elf: PathBuf,
    /// A captured log
    #[arg(required_unless_present = "port")]
    file: Option<PathBuf>,
    /// The serial port on the board's log pin, followed until interrupted
    #[arg(long, value_name = "DEVICE", conflicts_with = "file")]
    port: Option<String>,
}

impl Args {
    pub(super) fn run(self) -> Result<Status> {
        let table = log::read_table(&self.elf)?;
        let mut decoder = table.new_stream_decoder();
        let mut show = |bytes: &[u8]| {
            log::decode(&mut *decoder, bytes)
                .into_iter()
                .try_for_each(|line| match line {
                    Some(line) => print(line),
                    None => {
                        warn("a frame of the log is damaged, or comes from another image");
                        Ok(())
                    }
                })
        };
        let mut bytes = [0; 4096];
        if let Some(name) = &self.port {
            let mut port = Port::open(name)?;
            loop {
                let count = port.receive(&mut bytes).map_err(Error::io(name.as_ref()))?;
                show(&bytes[..count])?;
            }
        }
        if let Some(path) = &self.file {
            let mut file = File::open(path).map_err(Error::io(path))?;
            while let count @ 1.. = file.read(&mut bytes).map_err(Error::io(path))? {
                show(&bytes[..count])?;
            }
        }
        Ok(Status::Done)
    }
}
