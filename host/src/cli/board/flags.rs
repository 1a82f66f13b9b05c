//! The flags that the board's commands share.

use interbed_firmware::protocol::Config;

use crate::board::{Client, Options, Port};
use crate::job::values::{numbers, velocity};
use crate::{Result, Source};

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Connection {
    /// The board's serial port, or unix:SOCKET for an emulated board
    #[arg(long, value_name = "DEVICE|unix:SOCKET")]
    port: String,
}

impl Connection {
    pub(super) fn open(&self) -> Result<Client<Port>> {
        Client::connect(Port::open(&self.port)?)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Processing", about = None, long_about = None)]
pub(super) struct Processing {
    /// P velocity at the receivers, m/s
    #[arg(long, value_name = "M/S", allow_negative_numbers = true, value_parser = velocity)]
    vp: f64,
    /// S velocity at the receivers, m/s; needed with vx
    #[arg(long, value_name = "M/S", allow_negative_numbers = true, value_parser = velocity)]
    vs: Option<f64>,
    /// Source geometry
    #[arg(long, value_enum, default_value_t)]
    source: Source,
    /// The receivers are on a free surface: filter out ground roll, and remove surface multiples
    #[arg(long)]
    free_surface: bool,
    /// Warn when the internal multiples' level relative to the data is above this, or within 1 dB
    /// of it (2 dB on a free surface), dB
    #[arg(long, value_name = "DB", default_value_t = Options::DEFAULT_THRESHOLD_DB, allow_negative_numbers = true)]
    threshold: f64,
    /// The QC window, in vertical two-way time, s [default: the whole record]
    #[arg(long, value_name = "FIRST:LAST", allow_hyphen_values = true, value_parser = numbers::<2>)]
    window: Option<[f64; 2]>,
    /// Number of slownesses, 1 to 32 [default: 16, or as many as leave the board room for a verdict]
    #[arg(long, value_name = "N")]
    slownesses: Option<u32>,
    /// The largest slowness, s/m [default: what the spread can measure, at most 0.3/vp]
    #[arg(long, value_name = "S/M", allow_negative_numbers = true)]
    max_slowness: Option<f64>,
    /// Predict at this many times the sample interval [default: from the wavelet; live, 1]
    #[arg(long, value_name = "N")]
    decimate: Option<u32>,
    /// Mute this long after the direct wave, s; 0 for none [default: the wavelet's length; live, 0.1]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    mute: Option<f64>,
    /// Minimum time between a multiple's downward and upward reflections, s [default: the wavelet's length]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    epsilon: Option<f64>,
    /// Judge each shot alone, and not together with those before it
    #[arg(long)]
    each_alone: bool,
}

impl Processing {
    pub(super) fn options(&self) -> Options {
        let mut options = Options::new(self.vp, self.vs);
        (options.source, options.is_free_surface) = (self.source, self.free_surface);
        (options.threshold_db, options.window_s) = (self.threshold, self.window);
        (options.slownesses, options.max_slowness) = (self.slownesses, self.max_slowness);
        (options.decimation, options.mute_s) = (self.decimate, self.mute);
        (options.epsilon_s, options.follows_line) = (self.epsilon, !self.each_alone);
        options
    }
}

/// What the defaults came to.
pub(super) fn summary(config: &Config) -> String {
    format!(
        "{} stations, {} slownesses, decimation {}, mute {:.3} s, threshold {} dB",
        config.stations, config.slownesses, config.decimation, config.mute_s, config.threshold_db
    )
}
