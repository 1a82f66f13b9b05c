//! One slowness's traces, brought to a peak near 1 for the kernel.

use interbed_kernel::{Error, Panel, Panels};
use pulp::Arch;

/// Samples this far below the peak are set to zero. They are far beneath its rounding, and their
/// products would be subnormal numbers, on which many processors slow down a hundredfold.
const NEGLIGIBLE: f32 = 1e-11;

/// Copies of some traces, divided by one power of two, which rounds nothing.
#[derive(Debug, Default)]
pub(super) struct Levelled {
    traces: [Vec<f32>; 4],
    /// Which copy stands for each panel.
    sources: [Option<Panel>; 4],
    exponent: i32,
}

impl Levelled {
    /// Copies `data`. An absent `ps` is `sp`, and one that equals it shares its copy.
    pub(super) fn load(&mut self, data: &Panels<&[f32]>) -> Result<(), Error> {
        let sp = data.get(Panel::Sp);
        let is_reciprocal = sp.is_some() && data.get(Panel::Ps).is_none_or(|ps| Some(ps) == sp);
        self.sources = Panel::ALL.map(|panel| match panel {
            Panel::Ps if is_reciprocal => Some(Panel::Sp),
            _ => data.get(panel).map(|_| panel),
        });
        let mut peak_bits = 0;
        for (panel, trace) in data.iter() {
            peak_bits = peak_bits.max(largest_bits(trace));
            if !f32::from_bits(peak_bits).is_finite() {
                let index = trace.iter().take_while(|value| value.is_finite()).count();
                let buffer = panel.name();
                return Err(Error::NotFinite { buffer, index });
            }
        }
        self.exponent = libm::frexpf(f32::from_bits(peak_bits)).1.clamp(-125, 125);
        let factor = self.gain().recip() as f32;
        for (panel, trace) in data.iter() {
            if self.sources[panel as usize] != Some(panel) {
                continue;
            }
            let copy = &mut self.traces[panel as usize];
            copy.resize(trace.len(), 0.0);
            Arch::new().dispatch(|| {
                for (copy, value) in copy.iter_mut().zip(*trace) {
                    let value = value * factor;
                    *copy = if value.abs() < NEGLIGIBLE { 0.0 } else { value };
                }
            });
        }
        Ok(())
    }

    pub(super) fn panels(&self) -> Panels<&[f32]> {
        Panels::from_fn(|panel| Some(&self.traces[self.sources[panel as usize]? as usize][..]))
    }

    /// What the data were divided by: up to twice their peak, and 1 if they are all zero.
    pub(super) fn gain(&self) -> f64 {
        2.0_f64.powi(self.exponent)
    }

    pub(super) fn is_silent(&self) -> bool {
        self.panels()
            .iter()
            .all(|(_, trace)| largest_bits(trace) == 0)
    }
}

/// The bits of the largest size in `trace`. They order as the sizes do, with NaN above infinity.
pub(super) fn largest_bits(trace: &[f32]) -> u32 {
    Arch::new().dispatch(|| {
        trace
            .iter()
            .fold(0, |most, value| value.abs().to_bits().max(most))
    })
}
