//! What the board's commands print under `--json`.

use serde::Serialize;

use crate::Result;
use crate::cli::console::{json, print};

/// Prints `{"format": 1, ...fields}`.
pub(super) fn print_json(fields: impl Serialize) -> Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        format: u32,
        #[serde(flatten)]
        fields: T,
    }
    let format = crate::qc::QcFile::FORMAT;
    print(json(&Versioned { format, fields })?)
}
