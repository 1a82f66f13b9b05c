use std::path::PathBuf;

use super::inputs::{Layers, LogArgs};
use crate::cli::print;
use crate::figure::{self, Axis, Plot};
use crate::files::{Outputs, layers};
use crate::spectrum::figure::profile;
use crate::{Earth, Result};

/// Show a well log's curves and block it into a layer table, or check a layer table
///
/// For a LAS log it prints each curve's range. For a CSV table it prints the layers as they were
/// understood, in SI units.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  interbed layers well.las --block 2 --overburden 3000,1600,2300 --out well"
)]
pub(in crate::cli) struct Args {
    /// A LAS 1.2 or 2.0 log, or a CSV layer table
    file: PathBuf,
    /// Write layers.csv and layers.svg to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    log: LogArgs,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let earth = match self.log.open(&self.file)? {
            Layers::Table(earth) => {
                print(layers::to_csv(&earth).trim_end())?;
                earth
            }
            Layers::Log(log) => {
                print(log.summary())?;
                if self.out.is_none() && self.log == LogArgs::default() {
                    return Ok(());
                }
                self.log.block(&log, &self.file)?
            }
        };
        let Some(out) = &self.out else { return Ok(()) };
        let mut outputs = Outputs::create(out)?;
        outputs.protect(&self.file);
        outputs.bytes("layers.csv", layers::to_csv(&earth))?;
        outputs.bytes("layers.svg", draw(&earth))?;
        outputs.commit()
    }
}

fn draw(earth: &Earth) -> String {
    let plot = |title, unit| {
        Plot::new(title, Axis::new(unit), Axis::new("Depth (m)").downwards()).size(300.0, 520.0)
    };
    let curve = |label, property| profile(earth, label, property).upright();
    figure::grid(
        2,
        [
            plot("Velocity", "m/s")
                .with(curve("vp", |layer| layer.vp))
                .with(curve("vs", |layer| layer.vs)),
            plot("Density", "kg/m³").with(curve("", |layer| layer.rho)),
        ],
    )
}
