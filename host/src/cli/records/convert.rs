use std::path::PathBuf;

use crate::Result;
use crate::cli::console::{Status, warn};
use crate::files::{self, Encoding, OutputFormat, Overrides, Sweep};
use crate::job::values::numbers;

/// Convert seismic files to one SEG-Y or SU file
///
/// Samples become IEEE floats by default, and the headers are kept. SEG-Y keeps the stored values and
/// states their gain. SU can state neither a gain nor feet, so it gets true values and metres.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  interbed convert shot.seg2 - | suximage")]
pub(in crate::cli) struct Convert {
    /// Files or folders of SEG-Y, SU, SEG-2 or SEG-D (- for standard input)
    #[arg(required = true)]
    input: Vec<PathBuf>,
    /// The new file (- for standard output)
    output: PathBuf,
    /// The new file's format [default: su for - and for names that end in .su, otherwise segy]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Encoding>,
    /// How the samples of SEG-Y are stored
    #[arg(long, value_name = "FORMAT", value_enum, default_value_t)]
    output_format: OutputFormat,
    /// Correlate vibroseis records with this sweep: a file of one trace; trace=N of each record; or a linear
    /// one, as FIRST_HZ:LAST_HZ:SECONDS:TAPER_SECONDS
    #[arg(long, value_name = "SWEEP", value_parser = sweep, conflicts_with = "output_format")]
    sweep: Option<Sweep>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Convert {
    pub(super) fn run(mut self) -> Result<Status> {
        self.overrides.output_format = self.output_format;
        let is_su = files::is_standard_stream(&self.output)
            || self
                .output
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("su"));
        let encoding = self
            .to
            .unwrap_or(if is_su { Encoding::Su } else { Encoding::SegY });
        files::convert(
            &self.input,
            &self.overrides,
            &self.output,
            encoding,
            self.sweep,
        )?
        .iter()
        .for_each(warn);
        Ok(Status::Done)
    }
}

fn sweep(text: &str) -> Result<Sweep, String> {
    if let Some(number) = text.strip_prefix("trace=") {
        let place = number
            .parse()
            .ok()
            .and_then(|number: usize| number.checked_sub(1));
        return place
            .map(Sweep::InRecord)
            .ok_or("traces count from 1".to_owned());
    } else if !text.starts_with(|first: char| first.is_ascii_digit()) || !text.contains(':') {
        return Ok(Sweep::File(text.into()));
    }
    match numbers(text)? {
        sweep @ [first_hz, last_hz, length_s, taper_s]
            if last_hz >= 0.0
                && first_hz != last_hz
                && (0.0..0.5 * length_s).contains(&taper_s) =>
        {
            Ok(Sweep::Linear(sweep))
        }
        _ => Err(
            "the frequencies must differ, and each taper take under half of the sweep".to_owned(),
        ),
    }
}
