//! Writing results that lie in depth.

use crate::files::Outputs;
use crate::methods::DepthSection;
use crate::{Result, TauP, Traces};

/// Adds a section as SEG-Y, with millimetres in place of microseconds as is usual for depth.
pub(super) fn write_section(
    outputs: &mut Outputs,
    name: &str,
    section: &DepthSection,
    slownesses: &[f64],
    description: &[&str],
) -> Result<()> {
    let traces = Traces::new(
        section.dz_m() / 1e3,
        section.samples(),
        section.values().to_vec(),
    )?;
    traces.ensure_finite()?;
    let axis = ["The samples lie in depth from 0; the sample interval is in millimetres."];
    let panel = TauP::new(slownesses.to_vec(), traces)?;
    outputs.tau_p(name, &panel, &[description, &axis].concat())
}

/// A CSV table of named columns against depth.
pub(super) fn depth_table(depth: &str, dz_m: f64, columns: &[(&str, Vec<f64>)]) -> String {
    let mut table = depth.to_owned();
    table.extend(columns.iter().map(|(name, _)| format!(",{name}")));
    for row in 0..columns
        .iter()
        .map(|(_, values)| values.len())
        .min()
        .unwrap_or(0)
    {
        table += &format!("\n{:.3}", row as f64 * dz_m);
        table.extend(
            columns
                .iter()
                .map(|(_, values)| format!(",{:.6e}", values[row])),
        );
    }
    table + "\n"
}
