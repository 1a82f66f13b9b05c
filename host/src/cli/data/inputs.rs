//! The flags that name a shot's components, for every command that reads shots.

use std::path::PathBuf;

use crate::Component;
use crate::files::{ComponentFile, Offsets, Overrides, ShotFiles, ShotKey};

/// Where the shots come from.
///
/// `inputs.files().open()?` iterates over the shots. Each one's `gathers()` gives its components,
/// checked and paired; print the iterator's `take_warnings()` and the gathers' `warnings`.
#[derive(clap::Args)]
#[command(next_help_heading = "Input", about = None, long_about = None)]
#[command(group = clap::ArgGroup::new("lead").required(true).args(["vz", "pressure"]))]
pub(in crate::cli) struct ShotInputs {
    /// Vertical particle velocity, positive down: SEG-Y, SU, SEG-2 or SEG-D (- for standard input)
    #[arg(long, value_name = "FILE")]
    vz: Option<PathBuf>,
    /// In-line particle velocity, positive towards increasing offset; may be the same file as --vz
    #[arg(long, value_name = "FILE", conflicts_with = "pressure")]
    vx: Option<PathBuf>,
    /// Pressure, positive in compression
    #[arg(long, value_name = "FILE")]
    pressure: Option<PathBuf>,
    /// auto, header, coordinates, or FIRST:LAST:STEP in m in the order of each shot's traces
    #[arg(
        long,
        value_name = "FROM",
        default_value = "auto",
        allow_hyphen_values = true
    )]
    offsets: Offsets,
    /// Components recorded with the opposite polarity; outputs keep the input's
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = ["vz", "vx", "pressure"])]
    flip: Vec<String>,
    /// vx is positive away from the source on both sides of it
    #[arg(long, requires = "vx")]
    radial: bool,
    /// What tells one shot from the next
    #[arg(long, value_name = "KEY", value_enum, default_value_t)]
    shot_key: ShotKey,
    /// Trace code (bytes 29-30) of vz in a file of several components [default: 12 or 15]
    #[arg(
        long,
        value_name = "CODE",
        requires = "vz",
        allow_negative_numbers = true
    )]
    vz_code: Option<i16>,
    /// Trace code of vx [default: 14 or 17]
    #[arg(
        long,
        value_name = "CODE",
        requires = "vx",
        allow_negative_numbers = true
    )]
    vx_code: Option<i16>,
    /// Trace code of pressure [default: 11]
    #[arg(
        long,
        value_name = "CODE",
        requires = "pressure",
        allow_negative_numbers = true
    )]
    pressure_code: Option<i16>,
    #[command(flatten)]
    overrides: Overrides,
}

impl ShotInputs {
    pub(in crate::cli) fn files(&self) -> ShotFiles {
        let named = [
            (Component::Vz, &self.vz, self.vz_code),
            (Component::Pressure, &self.pressure, self.pressure_code),
            (Component::Vx, &self.vx, self.vx_code),
        ];
        let files = named.into_iter().filter_map(|(component, path, code)| {
            let is_flipped = self.flip.iter().any(|name| name == component.name());
            Some(ComponentFile {
                component,
                path: path.clone()?,
                code,
                is_flipped,
            })
        });
        ShotFiles {
            files: files.collect(),
            key: self.shot_key,
            offsets: self.offsets,
            is_radial: self.radial,
            overrides: self.overrides.clone(),
        }
    }
}
