//! The sum over horizontal wavenumbers that turns plane waves into traces at offsets.
//!
//! The field is expanded in the modes of a slab (line source) or a cylinder (point source) so
//! wide that nothing returns from its wall within the record. The series is then exact, where a
//! quadrature of the Hankel integral would leave a false flat event (Alekseev and Mikhailenko,
//! 1980).

use std::f64::consts::PI;

use nalgebra::{DMatrix, DMatrixView};
use num_complex::Complex64;
use rayon::prelude::*;

use crate::Source;

/// Wavenumbers in one matrix product.
const BLOCK: usize = 128;

/// Whether a field keeps or changes its sign with the offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Parity {
    Even,
    Odd,
}

/// The modes of a slab or cylinder.
pub(super) struct Series {
    pub(super) source: Source,
    /// From the source to the wall, m.
    pub(super) radius_m: f64,
}

impl Series {
    /// The number of modes up to `wavenumber`, rad/m.
    pub(super) fn modes_below(&self, wavenumber: f64) -> f64 {
        (wavenumber * self.radius_m / PI).ceil()
    }

    /// The spectra of several fields: for each a matrix with a column per offset, which holds
    /// the real and imaginary part at each of `frequencies` frequencies in turn.
    ///
    /// `plane_waves` is given a frequency's index and rising wavenumbers. It returns every field
    /// at each wavenumber in turn, and may stop where they vanish.
    pub(super) fn sum(
        &self,
        modes: usize,
        offsets_m: &[f64],
        parities: &[Parity],
        frequencies: usize,
        plane_waves: impl Fn(usize, &[f64]) -> Vec<Complex64> + Sync,
    ) -> Vec<DMatrix<f64>> {
        let rows = 2 * frequencies;
        let mut sums = vec![DMatrix::zeros(rows, offsets_m.len()); parities.len()];
        for first in (0..modes).step_by(BLOCK) {
            let block: Vec<_> = (first..modes.min(first + BLOCK))
                .map(|n| self.mode(n))
                .collect();
            let wavenumbers: Vec<_> = block.iter().map(|mode| mode.0).collect();
            let at_bin = |bin| plane_waves(bin, &wavenumbers);
            let by_bin: Vec<_> = (0..frequencies).into_par_iter().map(at_bin).collect();
            let mut spectra = vec![0.0; block.len() * parities.len() * rows];
            spectra
                .par_chunks_mut(rows)
                .enumerate()
                .for_each(|(index, spectrum)| {
                    let weight = block[index / parities.len()].1;
                    let factor = match parities[index % parities.len()] {
                        Parity::Even => Complex64::new(weight, 0.0),
                        Parity::Odd => Complex64::new(0.0, -weight),
                    };
                    for (parts, fields) in spectrum.chunks_mut(2).zip(&by_bin) {
                        let value = fields
                            .get(index)
                            .map_or(Complex64::ZERO, |field| field * factor);
                        parts.copy_from_slice(&[value.re, value.im]);
                    }
                });
            let shapes = |parity| {
                DMatrix::from_fn(block.len(), offsets_m.len(), |mode, trace| {
                    self.shape(parity, block[mode].0 * offsets_m[trace])
                })
            };
            let (even, odd) = rayon::join(|| shapes(Parity::Even), || shapes(Parity::Odd));
            let spectra = DMatrixView::from_slice(&spectra, parities.len() * rows, block.len());
            sums.par_iter_mut().enumerate().for_each(|(field, sum)| {
                let shapes = match parities[field] {
                    Parity::Even => &even,
                    Parity::Odd => &odd,
                };
                sum.gemm(1.0, &spectra.rows(field * rows, rows), shapes, 1.0);
            });
        }
        sums
    }

    /// A mode's wavenumber (rad/m) and weight.
    fn mode(&self, index: usize) -> (f64, f64) {
        let radius = self.radius_m;
        match self.source {
            Source::Line => ((index as f64 + 0.5) * PI / radius, 1.0 / radius),
            Source::Point => {
                // Newton's method, from McMahon's estimate of this zero of J0.
                let estimate = (index as f64 + 0.75) * PI;
                let refine = |x: f64, _| x + libm::j0(x) / libm::j1(x);
                let zero = (0..3).fold(estimate + 0.125 / estimate, refine);
                (
                    zero / radius,
                    1.0 / (PI * (radius * libm::j1(zero)).powi(2)),
                )
            }
        }
    }

    fn shape(&self, parity: Parity, phase: f64) -> f64 {
        match (self.source, parity) {
            (Source::Line, Parity::Even) => phase.cos(),
            (Source::Line, Parity::Odd) => phase.sin(),
            (Source::Point, Parity::Even) => libm::j0(phase),
            (Source::Point, Parity::Odd) => libm::j1(phase),
        }
    }
}
