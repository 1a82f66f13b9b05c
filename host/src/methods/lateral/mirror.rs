//! Exact shots over two dipping contrasts of density.
//!
//! Where the velocity is the same on both sides, a plane reflects equally at every angle and bends
//! nothing, so each event is the direct wave of a mirror image of the source.

use std::ops::Range;

use num_complex::Complex64;
use rayon::prelude::*;

use super::Vector;
use super::grid::{dot, length};
use crate::signal::fourier::Fourier;
use crate::{Result, Traces, Wavelet};

/// A plane that reflects.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mirror {
    /// Below x = 0, m.
    pub(crate) depth_m: f64,
    /// Positive where it deepens towards +x.
    pub(crate) dip_deg: f64,
    /// For waves from above.
    pub(crate) coefficient: f64,
}

impl Mirror {
    pub(crate) fn depth_at(&self, x_m: f64) -> f64 {
        self.depth_m + x_m * self.dip_deg.to_radians().tan()
    }

    /// The image of the point (x, z).
    fn image(&self, [x, z]: Vector) -> Vector {
        let (sin, cos) = self.dip_deg.to_radians().sin_cos();
        let below = dot([x, z - self.depth_m], [-sin, cos]);
        [x + 2.0 * below * sin, z - 2.0 * below * cos]
    }
}

/// A fluid of one velocity that holds two mirrors, which must not meet near the spread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wedge {
    pub(crate) vp: f64,
    pub(crate) upper: Mirror,
    pub(crate) lower: Mirror,
}

impl Wedge {
    pub(crate) const EXAMPLE: Self = Self {
        vp: 2000.0,
        upper: Mirror {
            depth_m: 250.0,
            dip_deg: -5.0,
            coefficient: 0.3,
        },
        lower: Mirror {
            depth_m: 550.0,
            dip_deg: 8.0,
            coefficient: -0.3,
        },
    };
    /// The primaries and the multiples to the third order, which is 63 dB down.
    pub(crate) const ALL: Range<usize> = 0..5;
    pub(crate) const MULTIPLES: Range<usize> = 2..Self::ALL.end;

    /// The length of the path (m) and the amplitude of each event: two primaries, then the
    /// multiples by order.
    pub(crate) fn events(
        &self,
        [source, receiver]: [Vector; 2],
    ) -> impl Iterator<Item = (f64, f64)> {
        let (upper, lower) = (self.upper, self.lower);
        let source = [source[0], 0.0];
        let through = 1.0 - upper.coefficient.powi(2);
        let primary = (lower.image(source), through * lower.coefficient);
        let reverberate = move |&(image, amplitude): &(Vector, f64)| {
            let amplitude = -upper.coefficient * lower.coefficient * amplitude;
            Some((lower.image(upper.image(image)), amplitude))
        };
        std::iter::once((upper.image(source), upper.coefficient))
            .chain(std::iter::successors(Some(primary), reverberate))
            .map(move |([x, z], amplitude)| (length([x - receiver[0], z]), amplitude))
    }

    /// The pressure from line sources, of the [`events`](Self::events) with these numbers.
    pub(crate) fn traces(
        &self,
        positions_m: &[[Vector; 2]],
        wavelet: &Wavelet,
        (dt_s, samples): (f64, usize),
        events: Range<usize>,
    ) -> Result<Traces> {
        let fourier = Fourier::<f64>::at_least(2 * samples);
        let omega = |bin: usize| bin as f64 * fourier.omega_step(dt_s);
        let mut spectrum: Vec<_> = (0..fourier.bins())
            .map(|bin| wavelet.spectrum(omega(bin).into()) / dt_s)
            .collect();
        let floor = 1e-5
            * spectrum
                .iter()
                .map(|value| value.norm())
                .fold(0.0, f64::max);
        spectrum.truncate(
            spectrum
                .iter()
                .rposition(|v| v.norm() > floor)
                .map_or(1, |at| at + 1),
        );
        let latest_s = 1.5 * samples as f64 * dt_s;

        let trace = |&pair: &[Vector; 2]| -> Vec<f32> {
            let mut sum = vec![Complex64::ZERO; spectrum.len()];
            let arrivals = self.events(pair).take(events.end).skip(events.start);
            for (path_m, amplitude) in arrivals.filter(|event| event.0 < latest_s * self.vp) {
                for (bin, sum) in sum.iter_mut().enumerate().skip(1) {
                    // The 2-D Green's function, up to a constant: −i·H0⁽²⁾(kr).
                    let kr = omega(bin) * path_m / self.vp;
                    let green = -Complex64::new(libm::y0(kr), libm::j0(kr));
                    *sum += spectrum[bin] * green * amplitude;
                }
            }
            let whole = fourier.trace(sum);
            whole[..samples].iter().map(|&value| value as f32).collect()
        };
        Traces::from_rows(dt_s, &positions_m.par_iter().map(trace).collect::<Vec<_>>())
    }
}

/// Every source with every receiver, at `stations` points `step_m` apart around x = 0.
pub(crate) fn fixed_spread(stations: usize, step_m: f64) -> Vec<[Vector; 2]> {
    let at = |station: usize| [(station as f64 - (stations - 1) as f64 / 2.0) * step_m, 0.0];
    (0..stations * stations)
        .map(|trace| [at(trace / stations), at(trace % stations)])
        .collect()
}
