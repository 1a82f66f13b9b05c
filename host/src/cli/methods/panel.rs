//! What the commands on τ-p panels share: velocities, reading, and writing sections.

use std::path::Path;

use interbed_kernel::Medium;

use crate::cli::warn;
use crate::error::positive;
use crate::files::{Outputs, read_tau_p};
use crate::stolt::Section;
use crate::{Error, Result, TauP, Traces};

/// Offsets in metres, read as slownesses in ns/m, stay below this sine of the angle.
const LEAST_SINE: f64 = 0.02;

/// The velocities at the receivers.
#[derive(clap::Args)]
pub(super) struct Velocities {
    /// P velocity at the receivers, m/s
    #[arg(long, value_name = "V")]
    vp: f64,
    /// S velocity at the receivers, m/s [default: none, an acoustic earth]
    #[arg(long, value_name = "V")]
    vs: Option<f64>,
}

impl Velocities {
    pub(super) fn medium(&self) -> Result<Medium> {
        let named =
            |flag| move |error: interbed_kernel::Error| Error::argument(flag, error.to_string());
        let vp = Medium::acoustic(positive("--vp", self.vp)? as f32).map_err(named("--vp"))?;
        Medium::new(vp.vp(), self.vs.map(|vs| vs as f32)).map_err(named("--vs"))
    }
}

/// Reads a panel, to be protected in `outputs`.
pub(super) fn read(path: &Path, outputs: &mut Outputs) -> Result<TauP> {
    let (panel, headers) = read_tau_p(path)?;
    headers.warnings().iter().for_each(warn);
    outputs.protect(path);
    Ok(panel)
}

/// The traces within `max_angle_deg` of the vertical, by rising slowness.
pub(super) fn within(panel: &TauP, medium: Medium, max_angle_deg: f64) -> Result<TauP> {
    let limit = crate::stolt::slowness_at(medium, max_angle_deg)?;
    let sine = |slowness: f64| slowness.abs() * f64::from(medium.vp());
    if panel.traces().count() > 1 && panel.iter().all(|(p, _)| sine(p) < LEAST_SINE) {
        return Err(Error::data(
            "the offset words must hold slownesses in ns/m, and these all lie within about 1° of \
             the vertical: turn a gather into panels with `interbed decompose`, or check --vp",
        ));
    }
    // The offset word rounds to 1 ns/m.
    let mut kept: Vec<_> = panel
        .iter()
        .filter(|(p, _)| p.abs() <= limit + 1e-9)
        .collect();
    kept.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let Some(pair) = kept.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error::data(format!(
            "two traces have the slowness {:e} s/m: give the panel of one shot",
            pair[0].0
        )));
    }
    if kept.is_empty() {
        return Err(Error::data(format!(
            "no trace lies within --max-angle, {max_angle_deg}° or {limit:.3e} s/m"
        )));
    }
    let (slownesses, rows): (Vec<_>, Vec<_>) = kept.into_iter().unzip();
    TauP::new(slownesses, panel.traces().with_rows(&rows)?)
}

/// Adds a section as SEG-Y, with millimetres in place of microseconds as is usual for depth.
pub(super) fn write_section(
    outputs: &mut Outputs,
    name: &str,
    section: &Section,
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
