//! For callers who hold traces in arrays: a whole file as one, and the reader's checks on theirs.

use std::path::Path;

use super::geometry::{Offsets, Spread, repeats};
use super::grouping::{pairing, part};
use super::record::{Axis, Record};
use super::{Overrides, Reader};
use crate::{Gather, Result, Traces};

/// All of a file's traces in its order, their offsets (m) if it has any, and the warnings.
pub(crate) fn read_whole(
    path: &Path,
    overrides: &Overrides,
) -> Result<(Traces, Option<Vec<f64>>, Vec<String>)> {
    let record = Record::read_all(Reader::open(path, overrides)?)?;
    let (traces, headers) = record.into_traces().map_err(|error| error.in_file(path))?;
    let each: Vec<_> = headers.traces.iter().collect();
    let spread = Spread::of(&each, Offsets::Auto, headers.file.unit_m()).ok();
    let doubts = spread.iter().flat_map(|spread| &spread.warnings);
    let doubts = doubts.map(|doubt| format!("{}: {doubt}", path.display()));
    let warnings = headers.warnings.iter().cloned().chain(doubts).collect();
    Ok((traces, spread.map(|spread| spread.offsets_m), warnings))
}

/// Refuses what a file with this shot would be refused for, and gives the warnings that it would draw.
pub(crate) fn check_shot(
    lead: &Gather,
    vx: Option<&Gather>,
    is_radial: bool,
) -> Result<Vec<String>> {
    let traces = lead.traces();
    let axis = Axis {
        dt_s: traces.dt_s(),
        delay_s: traces.delay_s(),
        samples: traces.samples(),
    };
    part::ensure_fit(&axis, lead.offsets_m())?;
    let repeated = repeats::count(lead.offsets_m().to_vec()).map(|(text, _)| text);
    let uneven = vx.and_then(|vx| pairing::symmetry_warning(vx, is_radial));
    Ok(repeated.into_iter().chain(uneven).collect())
}
