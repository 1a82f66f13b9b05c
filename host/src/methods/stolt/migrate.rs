//! From τ-p to pseudo-depth, by regridding frequency to vertical wavenumber.

use num_complex::Complex64;
use rayon::prelude::*;

use super::dispersion::Legs;
use super::geometry::{Domain, Geometry};
use crate::Traces;
use crate::methods::DepthSection;
use crate::progress::Tracked;
use crate::signal::fourier::Fourier;
use crate::signal::interpolate::Stencil;
use crate::signal::ramp;

use interbed_kernel::{Medium, Panels};

use crate::{Result, TauP};

/// With time counted from the middle of the trace, a spectrum then has eight samples a cycle.
const PADDING: usize = 4;
/// The share of the slownesses that is tapered in (k, z), where a hard edge would ring in depth.
const TAPER: f64 = 0.2;

pub(super) fn image(geometry: &Geometry, legs: Legs, traces: &Traces) -> DepthSection {
    let spectra = Spectra::new(geometry, traces);
    let depth = Fourier::<f64>::at_least(2 * geometry.depths);
    let kz_step = depth.omega_step(geometry.dz_m);
    let positions = geometry.positions();

    let migrated = |trace: usize, kz: f64| {
        let omega = match geometry.domain {
            Domain::Slowness => kz / legs.two_way_slowness(positions[trace]),
            Domain::Wavenumber => legs.omega(positions[trace], kz)?,
        };
        let slowness = geometry.slowness(trace, omega)?;
        let along = Stencil::uniform(spectra.rows[0].len(), omega / spectra.omega_step)?;
        let at_omega = |trace: usize| along.apply(|bin| spectra.rows[trace][bin]);
        let value = match geometry.domain {
            Domain::Slowness => at_omega(trace),
            Domain::Wavenumber => {
                let across = Stencil::among(&geometry.slownesses, slowness)?;
                across.apply(at_omega) * edge_taper(&geometry.slownesses, slowness)
            }
        };
        let jacobian = geometry.dt_s / (geometry.dz_m * geometry.kz_per_omega(legs, slowness));
        Some(value * Complex64::from_polar(jacobian, -omega * spectra.origin_s))
    };
    let rows: Vec<Vec<f32>> = (0..positions.len())
        .into_par_iter()
        .map(|trace| {
            let spectrum = (0..depth.bins())
                .map(|bin| migrated(trace, bin as f64 * kz_step).unwrap_or_default());
            let row = depth.trace(spectrum.collect());
            row[..geometry.depths].iter().map(|&v| v as f32).collect()
        })
        .tracked("migrating")
        .collect();
    DepthSection::new(positions, geometry.dz_m, &rows)
}

/// Each trace's spectrum within the band, smooth enough to interpolate.
struct Spectra {
    rows: Vec<Vec<Complex64>>,
    omega_step: f64,
    /// The time that the phases count from, s.
    origin_s: f64,
}

impl Spectra {
    fn new(geometry: &Geometry, traces: &Traces) -> Self {
        let fourier = Fourier::<f64>::at_least(PADDING * traces.samples());
        let omega_step = fourier.omega_step(traces.dt_s());
        let half_s = traces.samples() as f64 * traces.dt_s() / 2.0;
        let bins = fourier
            .bins()
            .min((geometry.max_omega / omega_step) as usize + 4);
        let centring: Vec<_> = (0..bins)
            .map(|bin| Complex64::cis(bin as f64 * omega_step * half_s))
            .collect();
        let row = |index| {
            let trace: Vec<_> = traces.trace(index).iter().map(|&v| f64::from(v)).collect();
            let spectrum = fourier.spectrum(&trace);
            spectrum.iter().zip(&centring).map(|(x, c)| x * c).collect()
        };
        Self {
            rows: (0..traces.count()).into_par_iter().map(row).collect(),
            omega_step,
            origin_s: traces.delay_s() + half_s,
        }
    }
}

fn edge_taper(slownesses: &[f64], slowness: f64) -> f64 {
    if slowness == 0.0 {
        return 1.0;
    }
    let edge = slownesses[if slowness < 0.0 {
        0
    } else {
        slownesses.len() - 1
    }];
    ramp((1.0 - slowness / edge) / TAPER)
}

/// The panels of one shot in pseudo-depth.
#[derive(Clone, Debug)]
pub struct Migration {
    pub(super) geometry: Geometry,
    pub(super) images: Panels<DepthSection>,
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
            Some(image(&geometry, legs, panels.get(panel)?.traces()))
        });
        Ok(Self { geometry, images })
    }

    /// One image for each panel given, against slowness (s/m) or wavenumber (rad/m).
    pub fn images(&self) -> &Panels<DepthSection> {
        &self.images
    }
}
