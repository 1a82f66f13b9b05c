//! Elastic Stolt migration with the velocities at the receivers, and prediction in pseudo-depth.
//!
//! Panel ij goes from frequency to the vertical wavenumber kz = ν_i + ν_j, at a fixed horizontal
//! slowness p or wavenumber k = ωp, and from there to pseudo-depth. The predictor then orders
//! events by that depth (Sun and Innanen, input preparation, part 2, eq. 1 and 3).
//!
//! ```
//! use interbed::kernel::{Medium, Panel, Panels};
//! use interbed::methods::stolt::{Domain, Migration};
//! use interbed::{TauP, Traces};
//!
//! let mut trace = vec![0.0; 200];
//! trace[100] = 1.0;
//! let panels = Panels::new(TauP::new(vec![0.0], Traces::new(0.004, 200, trace)?)?);
//! let migration = Migration::new(&panels, Medium::acoustic(2000.0)?, Domain::Slowness, 100.0)?;
//! let image = migration.images().get(Panel::Pp).unwrap();
//! assert!(image.values()[(400.0 / image.dz_m()).round() as usize] > 0.6);
//! # Ok::<(), interbed::Error>(())
//! ```

mod dispersion;
pub(crate) mod interpolate;
mod migrate;
mod predict;
mod section;

use std::f64::consts::{PI, TAU};

use interbed_kernel::{Medium, Panel, Panels};

pub use section::Section;
pub(crate) use section::depth_samples;

use crate::error::positive;
use crate::iss::ensure_alike;
use crate::{Error, Result, TauP};
use dispersion::Legs;

/// The band fills this share of the vertical wavenumbers that the depth step can hold.
const BAND_SHARE: f64 = 0.8;
/// The most samples in one image: 1 GiB.
const MOST_IMAGE_SAMPLES: usize = 1 << 28;

/// What stays fixed along one migrated trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Domain {
    /// Horizontal slowness: the (p, z) domain.
    #[default]
    #[value(name = "p")]
    Slowness,
    /// Horizontal wavenumber: the (k, z) domain.
    #[value(name = "k")]
    Wavenumber,
}

/// The panels of one shot in pseudo-depth.
#[derive(Clone, Debug)]
pub struct Migration {
    geometry: Geometry,
    images: Panels<Section>,
}

impl Migration {
    /// Migrates the frequencies up to `max_hz`. The panels must share their slownesses, which
    /// must rise from trace to trace, and their time axis.
    ///
    /// In (p, z) a wavelet keeps its height. In (k, z) each trace's wavenumber is 2π·`max_hz`
    /// times its slowness, and the outer fifth of the slownesses is tapered.
    pub fn new(panels: &Panels<TauP>, medium: Medium, domain: Domain, max_hz: f64) -> Result<Self> {
        let geometry = Geometry::new(panels, medium, domain, max_hz)?;
        let images = Panels::from_fn(|panel| {
            let legs = Legs::new(medium, panel);
            Some(migrate::image(&geometry, legs, panels.get(panel)?.traces()))
        });
        Ok(Self { geometry, images })
    }

    /// One image for each panel given, against slowness (s/m) or wavenumber (rad/m).
    pub fn images(&self) -> &Panels<Section> {
        &self.images
    }

    /// The first-order multiples (`b3`), back in τ-p on the input's axes, with the scale and
    /// polarity of [`crate::iss`]. Deeper means deeper by the depth that P waves cross, down and
    /// up, in `epsilon_s`. An absent `ps` is taken to be `sp`.
    pub fn predict(&self, epsilon_s: f64) -> Result<Panels<TauP>> {
        predict::multiples(self, positive("--epsilon", epsilon_s)?)
    }
}

/// The horizontal slowness (s/m) of P waves at `max_angle_deg` from the vertical.
pub(crate) fn slowness_at(medium: Medium, max_angle_deg: f64) -> Result<f64> {
    if !(1.0..=85.0).contains(&max_angle_deg) {
        let cause = format!("{max_angle_deg} must be from 1 to 85 degrees");
        return Err(Error::argument("--max-angle", cause));
    }
    Ok(max_angle_deg.to_radians().sin() / f64::from(medium.vp()))
}

/// The axes on both sides of the migration.
#[derive(Clone, Debug)]
struct Geometry {
    medium: Medium,
    domain: Domain,
    slownesses: Vec<f64>,
    dt_s: f64,
    delay_s: f64,
    samples: usize,
    max_omega: f64,
    dz_m: f64,
    depths: usize,
}

impl Geometry {
    fn new(panels: &Panels<TauP>, medium: Medium, domain: Domain, max_hz: f64) -> Result<Self> {
        let pp = (panels.get(Panel::Pp)).ok_or_else(|| Error::data("the pp panel is missing"))?;
        let (slownesses, traces) = (pp.slownesses(), pp.traces());
        for (panel, other) in panels.iter() {
            ensure_fits(panel, other, pp, medium)?;
        }
        ensure_slownesses(slownesses, domain)?;
        let steepest = (slownesses.iter()).fold(0.0_f64, |most, p| most.max(p.abs()));
        medium.plane_wave(steepest as f32)?;

        let max_omega = (TAU * positive("--max-frequency", max_hz)?).min(PI / traces.dt_s());
        let slowest = (panels.iter())
            .map(|(panel, _)| Legs::new(medium, panel).two_way_slowness(0.0))
            .fold(0.0, f64::max);
        // Whole millimetres, which SEG-Y can store.
        let dz_m = (1e3 * BAND_SHARE * PI / (max_omega * slowest))
            .clamp(1.0, 3e4)
            .floor()
            / 1e3;
        let fastest = Legs::new(medium, Panel::Pp).two_way_slowness(steepest);
        let depths = depth_samples(traces, fastest, dz_m)?;
        if depths * slownesses.len() > MOST_IMAGE_SAMPLES {
            return Err(Error::data(format!(
                "{} traces of {depths} depths are too large an image: lower --max-angle or --max-frequency",
                slownesses.len()
            )));
        }
        Ok(Self {
            medium,
            domain,
            slownesses: slownesses.to_vec(),
            dt_s: traces.dt_s(),
            delay_s: traces.delay_s(),
            samples: traces.samples(),
            max_omega,
            dz_m,
            depths,
        })
    }

    /// Each migrated trace's slowness or wavenumber.
    fn positions(&self) -> Vec<f64> {
        let scale = match self.domain {
            Domain::Slowness => 1.0,
            Domain::Wavenumber => self.max_omega,
        };
        self.slownesses.iter().map(|p| p * scale).collect()
    }

    /// The horizontal slowness that migrated trace `trace` has at `omega`, if the data hold it.
    fn slowness(&self, trace: usize, omega: f64) -> Option<f64> {
        let slowness = match self.domain {
            Domain::Slowness => self.slownesses[trace],
            Domain::Wavenumber => self.slownesses[trace] * self.max_omega / omega,
        };
        let held = self.slownesses[0]..=self.slownesses[self.slownesses.len() - 1];
        (omega <= self.max_omega && held.contains(&slowness)).then_some(slowness)
    }

    /// dkz/dω along a migrated trace, s/m: the inverse of Stolt's Jacobian.
    fn kz_per_omega(&self, legs: Legs, slowness: f64) -> f64 {
        match self.domain {
            Domain::Slowness => legs.two_way_slowness(slowness),
            Domain::Wavenumber => legs.group_slowness(slowness),
        }
    }
}

fn ensure_fits(panel: Panel, given: &TauP, pp: &TauP, medium: Medium) -> Result<()> {
    let name = panel.name();
    if panel != Panel::Pp && medium.vs().is_none() {
        return Err(Error::argument(
            "--vs",
            format!("the {name} panel needs it"),
        ));
    }
    (ensure_alike(pp, given).and_then(|()| given.traces().ensure_finite()))
        .map_err(|error| Error::data(format!("{name}: {error}")))
}

fn ensure_slownesses(slownesses: &[f64], domain: Domain) -> Result<()> {
    if let Some(pair) = slownesses.windows(2).find(|pair| pair[1] <= pair[0]) {
        return Err(Error::data(format!(
            "slowness {:e} s/m follows {:e} s/m, where they must rise",
            pair[1], pair[0]
        )));
    }
    let spans_zero = slownesses[0] <= 0.0 && slownesses[slownesses.len() - 1] >= 0.0;
    if domain == Domain::Wavenumber && (slownesses.len() < 8 || !spans_zero) {
        return Err(Error::data(
            "the (k, z) domain needs 8 slownesses or more, which start at zero or span it",
        ));
    }
    Ok(())
}
