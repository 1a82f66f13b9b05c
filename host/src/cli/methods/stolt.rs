use std::f64::consts::TAU;
use std::path::PathBuf;

use interbed_kernel::{Medium, Panel, Panels};

use super::panel::{self, PanelFiles};
use super::section::{depth_table, write_section};
use crate::cli::console::warn;
use crate::files::Outputs;
use crate::job::values::Velocities;
use crate::methods::stolt::{Domain, Migration};
use crate::signal::Band;
use crate::signal::{dot, energy};
use crate::{Gather, Result, TauP, figure};

/// Neighbouring traces that correlate less than this cannot be interpolated well.
const LEAST_LIKENESS: f64 = 0.8;

/// Migrate τ-p panels to pseudo-depth by elastic Stolt migration, and predict multiples there
///
/// For each panel given it writes migrated_pp.sgy and so on; then their stacks as stack.csv, and
/// migrated.svg. With --epsilon it also writes the first-order multiples, back in τ-p, as pp.sgy and
/// so on: the counterpart of `iss --order stretch`.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  interbed stolt --pp pp.sgy --sp sp.sgy --vp 2000 --vs 1200 --epsilon 0.096 --out migrated"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    files: PanelFiles,
    #[command(flatten)]
    velocities: Velocities,
    /// What stays fixed along a migrated trace
    #[arg(long, value_enum, default_value_t)]
    domain: Domain,
    /// Predict multiples, from events at least this far apart, s: about the wavelet's length
    #[arg(long, value_name = "S")]
    epsilon: Option<f64>,
    /// Use the traces within this angle of the vertical at the receivers, degrees
    #[arg(long, value_name = "DEG", default_value_t = 60.0)]
    max_angle: f64,
    /// Highest frequency, Hz [default: where the signal meets the noise]
    #[arg(long, value_name = "HZ")]
    max_frequency: Option<f64>,
    /// Folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let medium = self.velocities.medium()?;
        let mut outputs = Outputs::create(&self.out)?;
        let (pp, panels) = self.read(medium)?;
        let max_hz = match self.max_frequency {
            Some(max_hz) => max_hz,
            None => Band::of(&Gather::new(pp.slownesses().to_vec(), pp.traces().clone())?).max_hz,
        };
        let migration = Migration::new(&panels, medium, self.domain, max_hz)
            .map_err(|error| error.in_file(&self.files.pp))?;
        let max_hz = max_hz.min(0.5 / pp.traces().dt_s());
        eprintln!("{} slownesses, up to {max_hz:.1} Hz", pp.slownesses().len());
        if self.domain == Domain::Wavenumber && likeness(&pp) < LEAST_LIKENESS {
            warn(
                "the slownesses lie too far apart for the (k, z) domain, which will show aliasing",
            );
        }
        self.write_images(&migration, pp.slownesses(), max_hz, &mut outputs)?;

        if let Some(epsilon_s) = self.epsilon {
            let predicted = migration.predict(epsilon_s);
            for (panel, multiples) in predicted
                .map_err(|error| error.in_file(&self.files.pp))?
                .iter()
            {
                let what = ["First-order internal multiples, predicted in pseudo-depth."];
                outputs.tau_p(&format!("{}.sgy", panel.name()), multiples, &what)?;
            }
        }
        outputs.commit()
    }

    /// The traces in use: of `pp`, and of every panel.
    fn read(&self, medium: Medium) -> Result<(TauP, Panels<TauP>)> {
        let (mut panels, _) = self.files.read()?;
        for (_, panel) in panels.iter_mut() {
            *panel = panel::within(panel, medium, self.max_angle)
                .map_err(|error| error.in_file(&self.files.pp))?;
        }
        let pp = panels.get(Panel::Pp).expect("--pp is required").clone();
        Ok((pp, panels))
    }

    fn write_images(
        &self,
        migration: &Migration,
        slownesses: &[f64],
        max_hz: f64,
        outputs: &mut Outputs,
    ) -> Result<()> {
        let (across, what) = match self.domain {
            Domain::Slowness => ("Slowness (s/km)", "At fixed slowness.".to_owned()),
            Domain::Wavenumber => (
                "Wavenumber (rad/km)",
                format!(
                    "At fixed wavenumber: the slowness times {:.4} rad/s.",
                    TAU * max_hz
                ),
            ),
        };
        let (mut stacks, mut plots, mut dz_m) = (Vec::new(), Vec::new(), 0.0);
        for (panel, image) in migration.images().iter() {
            let name = format!("migrated_{}.sgy", panel.name());
            let description = ["Stolt migration at the velocities of the receivers.", &what];
            write_section(outputs, &name, image, slownesses, &description)?;
            stacks.push((
                panel.name(),
                image.stack().into_iter().map(f64::from).collect(),
            ));
            plots.push(image.plot(panel.name(), across, figure::clip(image.values(), 0.995)));
            dz_m = image.dz_m();
        }
        outputs.bytes("stack.csv", depth_table("pseudo_depth_m", dz_m, &stacks))?;
        outputs.bytes("migrated.svg", figure::grid(2, plots))
    }
}

/// The correlation of each trace with the next.
fn likeness(panel: &TauP) -> f64 {
    let (values, samples) = (panel.traces().values(), panel.traces().samples());
    let (earlier, later) = (&values[..values.len() - samples], &values[samples..]);
    f64::from(dot(earlier, later)) / (energy(earlier) * energy(later)).sqrt()
}
