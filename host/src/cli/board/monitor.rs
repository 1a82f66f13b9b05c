//! `interbed board monitor`.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::time::Duration;

use super::flags::{Connection, Processing, summary};
use super::page::Page;
use crate::Result;
use crate::board::journal::Journal;
use crate::board::{BoardShot, ChannelMap, Event, Monitor};
use crate::cli::console::{Status, print, warn, warn_of_shot};

const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Arm live acquisition and print a line for each shot
///
/// If this is interrupted or loses the connection, the board goes on and keeps its last four
/// shots. The next run logs those that the log lacks.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  interbed board monitor --port /dev/ttyUSB0 --vp 2000 --vs 1200 --log line7.jsonl \\\n    --channels vz@90,vz@180,vz@270,vz@360,vz@450,vz@540 --sources 0,45"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    connection: Connection,
    /// Each ADC input in turn: vz, vx or pressure, @ and the offset in m; or off.
    /// A leading minus reverses the polarity
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    channels: ChannelMap,
    /// Source positions in the order of shooting, m, on the axis of --channels. Their shots are summed
    /// into one τ-p panel, and then the list starts again
    #[arg(
        long,
        value_name = "LIST",
        default_value = "0",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    sources: Vec<f64>,
    /// Sample interval, s: 0.001, 0.002, 0.004 or 0.008
    #[arg(long, value_name = "S", default_value_t = 0.004)]
    dt: f64,
    /// Samples in each trace
    #[arg(long, value_name = "N", default_value_t = 640)]
    samples: usize,
    /// The ADCs' gain: 1, 2, 4, … 128. Full scale is 1.2 V divided by it
    #[arg(long, value_name = "N", default_value_t = 1)]
    gain: u8,
    /// Append each shot's figures to this file, as a line of JSON
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Write a live status page to this file, for a browser on the same computer
    #[arg(long, value_name = "FILE.html")]
    page: Option<PathBuf>,
    /// Disarm and stop after this many shots [default: run until interrupted]
    #[arg(long, value_name = "N")]
    shots: Option<NonZeroU64>,
    #[command(flatten)]
    processing: Processing,
}

impl Args {
    pub(super) fn run(self) -> Result<Status> {
        let mut page = self.page.as_deref().map(Page::new).transpose()?;
        let watched = self.watch(page.as_mut());
        let cause = match &watched {
            Ok(_) => "the board is disarmed".to_owned(),
            Err(error) => error.to_string(),
        };
        let ended = page.map_or(Ok(()), |mut page| page.end(cause));
        watched.and_then(|status| ended.map(|()| status))
    }

    fn watch(self, mut page: Option<&mut Page>) -> Result<Status> {
        let options = self.processing.options();
        let mut monitor = Monitor::new(self.channels, self.samples, self.dt, self.gain, &options)?
            .with_sources(&self.sources)?;
        let mut board = self.connection.open()?;
        let mut journal = self.log.as_deref().map(Journal::open).transpose()?;
        // Shots that a lost connection missed are worth having even if arming fails.
        let armed = monitor.arm(&mut board);
        for shot in &monitor.earlier_shots(&mut board)? {
            if !journal.as_ref().is_some_and(|journal| journal.held(shot)) {
                announce(shot, journal.as_mut())?;
            }
        }
        armed?;
        eprintln!("armed: {}", summary(monitor.config()));
        if let Some(warning) = monitor.spread_warning() {
            page.iter_mut().for_each(|page| page.warn(&warning));
            warn(warning);
        }

        let panel_dt_s = self.dt * f64::from(monitor.config().decimation);
        let mut seen = 0;
        while self.shots.is_none_or(|wanted| seen < wanted.get()) {
            // A page that cannot be written is no reason to stop logging.
            if let Some(Err(error)) = page.as_mut().map(|page| page.refresh()) {
                warn(error.to_string());
            }
            std::thread::sleep(POLL_INTERVAL);
            for event in monitor.poll(&mut board)? {
                match event {
                    Event::Shot(shot) => {
                        announce(&shot, journal.as_mut())?;
                        page.iter_mut()
                            .for_each(|page| page.add(&shot, &mut board, panel_dt_s));
                        seen += 1;
                    }
                    Event::Warning(warning) => {
                        page.iter_mut().for_each(|page| page.warn(&warning));
                        warn(warning);
                    }
                }
            }
        }
        monitor.disarm(&mut board)?;
        Ok(Status::Done)
    }
}

fn announce(shot: &BoardShot, journal: Option<&mut Journal>) -> Result<()> {
    if let Some(journal) = journal {
        journal.append(shot)?;
    }
    warn_of_shot(shot.qc.shot, &shot.qc.warnings);
    print(shot)
}
