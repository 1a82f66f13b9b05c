//! The flags that name a shot's components, for every command that reads shots.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::files::{ComponentFile, Offsets, Overrides, Sensor, ShotFiles, ShotKey, path_text};

/// Where the shots come from.
///
/// `inputs.files().open()?` iterates over the shots. Each one's `gathers()` gives its components,
/// checked and paired; print the iterator's `take_warnings()` and the gathers' `warnings`.
#[derive(Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(next_help_heading = "Input", about = None, long_about = None)]
#[command(allow_negative_numbers = true)]
#[command(group = clap::ArgGroup::new("lead").required(true).args(["vz", "pressure"]))]
pub(crate) struct ShotInputs {
    /// Vertical particle velocity, positive down: files or folders of SEG-Y, SU, SEG-2 or SEG-D (- for standard input)
    #[arg(long, value_name = "FILE", num_args = 1..)]
    #[serde(with = "path_text")]
    vz: Vec<PathBuf>,
    /// In-line particle velocity, positive towards increasing offset; may be the same file as --vz
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "pressure")]
    #[serde(with = "path_text")]
    vx: Vec<PathBuf>,
    /// Cross-line particle velocity, 90° anticlockwise from vx seen from above; both are rotated to radial
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "vx")]
    #[serde(with = "path_text")]
    vy: Vec<PathBuf>,
    /// Where vx points, in degrees clockwise from the coordinates' y axis [default: along the receiver lines]
    #[arg(long, value_name = "DEG", requires = "vy", conflicts_with = "radial", value_parser = degrees)]
    vx_azimuth: Option<f64>,
    /// Pressure, positive in compression
    #[arg(long, value_name = "FILE", num_args = 1..)]
    #[serde(with = "path_text")]
    pressure: Vec<PathBuf>,
    /// Components recorded with the opposite polarity; outputs keep the input's
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = ["vz", "vx", "vy", "pressure"])]
    flip: Vec<String>,
    /// vx is positive away from the source on both sides of it [default: if its trace code is 17]
    #[arg(long, requires = "vx")]
    radial: bool,
    /// vx is not radial, whatever its trace code
    #[arg(long, requires = "vx", conflicts_with = "radial")]
    in_line: bool,
    /// Trace code (bytes 29-30) of vz in a file of several components [default: 12 or 15]
    #[arg(long, value_name = "CODE", requires = "vz")]
    vz_code: Option<i16>,
    /// Trace code of vx [default: 14 or 17]
    #[arg(long, value_name = "CODE", requires = "vx")]
    vx_code: Option<i16>,
    /// Trace code of vy [default: 13 or 16]
    #[arg(long, value_name = "CODE", requires = "vy")]
    vy_code: Option<i16>,
    /// Trace code of pressure [default: 11]
    #[arg(long, value_name = "CODE", requires = "pressure")]
    pressure_code: Option<i16>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

/// How traces become gathers.
#[derive(Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub(crate) struct Reading {
    /// Source of the offsets: auto, header, coordinates, or FIRST:LAST:STEP in m in the order of
    /// each shot's traces
    #[arg(
        long,
        value_name = "FROM",
        default_value = "auto",
        allow_hyphen_values = true
    )]
    pub(crate) offsets: Offsets,
    /// The header key that separates the gathers
    #[arg(long, value_name = "KEY", value_enum, default_value_t)]
    pub(crate) shot_key: ShotKey,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) overrides: Overrides,
}

impl ShotInputs {
    pub(crate) fn files(&self) -> ShotFiles {
        let named = [
            (Sensor::Vz, &self.vz, self.vz_code),
            (Sensor::Pressure, &self.pressure, self.pressure_code),
            (Sensor::Vx, &self.vx, self.vx_code),
            (Sensor::Vy, &self.vy, self.vy_code),
        ];
        let given = named.into_iter().filter(|(_, paths, _)| !paths.is_empty());
        let files = given.map(|(sensor, paths, code)| ComponentFile {
            sensor,
            paths: paths.clone(),
            code,
            is_flipped: self.flip.iter().any(|name| name == sensor.name()),
        });
        ShotFiles {
            files: files.collect(),
            key: self.reading.shot_key,
            offsets: self.reading.offsets,
            is_radial: (self.radial || self.in_line).then_some(self.radial),
            vx_azimuth_deg: self.vx_azimuth,
            overrides: self.reading.overrides.clone(),
            sortings: Default::default(),
        }
    }
}

fn degrees(text: &str) -> Result<f64, &'static str> {
    let angle = text.parse().ok().filter(|angle: &f64| angle.abs() <= 360.0);
    angle.ok_or("expected degrees from -360 to 360")
}
