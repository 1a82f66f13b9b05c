use std::path::PathBuf;

use crate::cli::console::warn;
use crate::files::{Outputs, read_gather};
use crate::job::values::{numbers, velocity};
use crate::methods::green_wavelet::{self, Cable, Water};
use crate::{Component, Gather, Result, Source};

/// Estimate the source wavelet from pressure at two depths, by Green's theorem
///
/// The two gathers are of one shot, direct wave included, on cables beneath the source. It writes
/// signature.sgy (the pressure signature), wavelet.sgy (the volume rate, which `model --wavelet`
/// takes) and wavelet.svg.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  interbed green-wavelet --upper over.sgy --lower under.sgy --depths 200:205 \\\n    --source-depth 7 --free-surface --vp 1500 --out wavelet"
)]
pub(in crate::cli) struct Args {
    /// Pressure on the upper cable
    #[arg(long, value_name = "FILE")]
    upper: PathBuf,
    /// Pressure on the lower cable, at the same offsets
    #[arg(long, value_name = "FILE")]
    lower: PathBuf,
    /// The depths of the two cables, m
    #[arg(long, value_name = "UPPER:LOWER", value_parser = numbers::<2>)]
    depths: [f64; 2],
    /// The depth of the source, m
    #[arg(long, value_name = "M")]
    source_depth: f64,
    /// The water ends at a free surface at depth 0
    #[arg(long)]
    free_surface: bool,
    /// Velocity of the water, m/s
    #[arg(long, value_name = "V", value_parser = velocity)]
    vp: f64,
    /// Density of the water, kg/m³
    #[arg(long, value_name = "RHO", default_value_t = 1000.0)]
    rho: f64,
    /// Source geometry
    #[arg(long, value_enum, default_value_t)]
    source: Source,
    /// The times of the wavelet's first and last samples, s
    #[arg(long, value_name = "FIRST:LAST", value_parser = numbers::<2>, allow_hyphen_values = true, default_value = "-0.1:0.3")]
    window: [f64; 2],
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let mut water = Water::new(self.vp, self.rho, self.source, self.source_depth)?;
        if self.free_surface {
            water = water.under_free_surface()?;
        }
        let mut outputs = Outputs::create(&self.out)?;
        let read = |path: &PathBuf| -> Result<Gather> {
            let (gather, headers) = read_gather(path)?;
            headers.warnings().iter().for_each(warn);
            Ok(gather)
        };
        let (upper, lower) = (read(&self.upper)?, read(&self.lower)?);
        let [upper_m, lower_m] = self.depths;
        let estimate = green_wavelet::estimate(
            &water,
            Cable::new(&upper, upper_m),
            Cable::new(&lower, lower_m),
            self.window,
        )?;
        let nearest_m = upper
            .offsets_m()
            .iter()
            .fold(f64::INFINITY, |near, x| near.min(x.abs()));
        if nearest_m > 0.25 * (upper_m - self.source_depth) {
            warn(format_args!(
                "the nearest offset, {nearest_m} m, is not small compared with the cables' depth below the source: reflections will leak into the wavelet"
            ));
        }
        outputs.bytes("wavelet.svg", estimate.svg(None))?;
        for (name, trace, title) in [
            (
                "signature.sgy",
                estimate.signature,
                "Pressure signature A: the direct wave is A convolved with G",
            ),
            (
                "wavelet.sgy",
                estimate.wavelet,
                "Rate of volume injection: the integral of A over density",
            ),
        ] {
            let description = [
                title,
                "Estimated by Green's theorem from pressure at two depths",
            ];
            outputs.gather(
                name,
                &Gather::new(vec![0.0], trace)?,
                Component::Pressure,
                &description,
            )?;
        }
        outputs.commit()
    }
}
