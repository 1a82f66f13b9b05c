//! Well logs in the Log ASCII Standard, versions 1.2 and 2.0, wrapped or not.
//!
//! [`Log::block`] turns a log into an [`Earth`](crate::Earth).

mod block;
mod clean;
mod parse;
mod summary;

use std::path::Path;

pub use block::{Blocked, Blocking};
pub(crate) use parse::is_las;

use super::layers::text;
use crate::Result;

/// The curves of one well. The first is the depth.
#[derive(Clone, Debug)]
pub struct Log {
    well: String,
    version: f64,
    wrapped: bool,
    curves: Vec<Curve>,
    warnings: Vec<String>,
}

/// One measurement at every depth of a [`Log`].
#[derive(Clone, Debug)]
pub struct Curve {
    mnemonic: String,
    unit: String,
    values: Vec<f64>,
}

impl Log {
    /// The most curves in a log.
    pub(crate) const MAX_CURVES: usize = 4096;
    /// The most values in all of a log's curves together.
    pub(crate) const MAX_VALUES: usize = 1 << 25;

    /// Reads a LAS file.
    pub fn read(path: &Path) -> Result<Self> {
        Self::from_text(&text::read(path)?).map_err(|error| error.in_file(path))
    }

    /// Reads a LAS file from its bytes.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        Self::from_text(&text::decode(bytes)?)
    }

    /// The well's name; empty if the file gives none.
    pub fn well(&self) -> &str {
        &self.well
    }

    /// The curves in the file's order; never empty.
    pub fn curves(&self) -> &[Curve] {
        &self.curves
    }

    /// The first curve with this mnemonic, in any letter case.
    pub fn curve(&self, mnemonic: &str) -> Option<&Curve> {
        self.curves
            .iter()
            .find(|curve| curve.mnemonic.eq_ignore_ascii_case(mnemonic))
    }

    /// What the reader found doubtful.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Supplies or corrects the unit of a curve.
    pub fn set_unit(&mut self, mnemonic: &str, unit: &str) -> Result<()> {
        let is_named = |curve: &&mut Curve| curve.mnemonic.eq_ignore_ascii_case(mnemonic);
        let missing = || {
            crate::Error::argument(
                "--unit",
                format!("the log has no curve {}", text::quote(mnemonic)),
            )
        };
        unit.clone_into(
            &mut self
                .curves
                .iter_mut()
                .find(is_named)
                .ok_or_else(missing)?
                .unit,
        );
        Ok(())
    }
}

impl Curve {
    /// Its short name, such as `DT`.
    pub fn mnemonic(&self) -> &str {
        &self.mnemonic
    }

    /// Its unit as the file spells it.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    /// Its value at each depth, in that unit; NaN where the file has a null.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}
