//! The transform's real kernel, tabulated, and its matrix at one frequency.

use crate::Source;

/// Table entries per radian: linear interpolation is then good to (1/128)²/8 = 8e-6.
const STEPS_PER_RADIAN: f64 = 128.0;

/// cos, sin, J0 or J1, as each entry's value and its step to the next.
pub(super) struct Kernel(Vec<[f32; 2]>);

impl Kernel {
    pub(super) fn new(source: Source, odd: bool, max_phase: f64) -> Self {
        let function = match (source, odd) {
            (Source::Line, false) => f64::cos,
            (Source::Line, true) => f64::sin,
            (Source::Point, false) => libm::j0,
            (Source::Point, true) => libm::j1,
        };
        let entries = (max_phase * STEPS_PER_RADIAN) as usize + 3;
        let values: Vec<f64> = (0..entries)
            .map(|entry| function(entry as f64 / STEPS_PER_RADIAN))
            .collect();
        Self(
            values
                .windows(2)
                .map(|pair| [pair[0] as f32, (pair[1] - pair[0]) as f32])
                .collect(),
        )
    }

    /// K(row · `wavenumber_step` · distance), a row for each slowness.
    pub(super) fn matrix(&self, wavenumber_step: f64, rows: usize, distances_m: &[f64]) -> Matrix {
        // Table positions in 32.32 fixed point: each row adds a stride, with no float conversion.
        const ONE: f64 = (1u64 << 32) as f64;
        let stride = |distance: &f64| (wavenumber_step * distance * STEPS_PER_RADIAN * ONE) as u64;
        let strides: Vec<u64> = distances_m.iter().map(stride).collect();
        let mut entries = Vec::with_capacity(rows * strides.len());
        for row in 0..rows as u64 {
            entries.extend(strides.iter().map(|stride| {
                let position = stride * row;
                let [value, step] = self.0[(position >> 32) as usize];
                value + step * (position as u32 as f32 * (1.0 / ONE) as f32)
            }));
        }
        Matrix {
            columns: strides.len(),
            entries,
        }
    }
}

/// A real matrix from distances (columns) to slownesses (rows).
pub(super) struct Matrix {
    columns: usize,
    entries: Vec<f32>,
}

impl Matrix {
    /// Row after row.
    pub(super) fn entries(&self) -> &[f32] {
        &self.entries
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.entries.chunks_exact(self.columns)
    }
}
