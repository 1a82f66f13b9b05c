//! Reflection responses in the τ-p domain.

use std::sync::LazyLock;

use interbed_kernel::{Panel, Panels};
use num_complex::Complex64;
use rayon::prelude::*;

use super::interface::{Motion, Waves};
use super::stack::Stack;
use super::synthesis::{Padding, Synthesis};
use super::{Events, Modeller, check_work};
use crate::{Error, Result, TauP};

impl Modeller<'_> {
    /// The waves that come up to depth zero when the wavelet goes down from there as a plane wave
    /// of each slowness (s/m, of size below 1/vp of the top layer).
    ///
    /// Amplitudes are normalised to energy flux and have the signs of Aki and Richards (1980), so
    /// `ps` equals `sp` and a rise in impedance gives a positive `pp`. A fluid top layer gives
    /// `pp` alone. A free surface adds its multiples but no ghosts; the depths play no part.
    pub fn plane_waves(&self, slownesses: &[f64], events: Events) -> Result<Panels<TauP>> {
        let count = if self.earth.top().is_fluid() { 1 } else { 4 };
        let panels = &Panel::ALL[..count];
        let mut modelled = self
            .panels(Motion::InPlane, panels, slownesses, events)?
            .into_iter();
        Ok(Panels::from_fn(|_| modelled.next()))
    }

    /// Like [`plane_waves`](Self::plane_waves), for the particle velocity of SH waves, at
    /// slownesses of size below 1/vs of the top layer.
    pub fn sh_plane_waves(&self, slownesses: &[f64], events: Events) -> Result<TauP> {
        self.require_solid_top()?;
        Ok(self
            .panels(Motion::Transverse, &[Panel::Ss], slownesses, events)?
            .remove(0))
    }

    fn panels(
        &self,
        motion: Motion,
        panels: &[Panel],
        slownesses: &[f64],
        events: Events,
    ) -> Result<Vec<TauP>> {
        self.check_request("--slownesses", slownesses, &[events])?;
        let layers = self.earth.layers();
        let limit = motion.fastest(&layers[..1]).recip();
        if let Some(slowness) = slownesses.iter().find(|slowness| slowness.abs() >= limit) {
            let cause =
                format!("no wave leaves the top layer at {slowness:e} s/m: the limit is {limit:e}");
            return Err(Error::argument("--slownesses", cause));
        }
        let synthesis = |padding| Synthesis::new(self.wavelet, self.dt_s, self.samples, padding);
        let (causal, acausal) = (
            synthesis(Padding::LONG),
            LazyLock::new(|| synthesis(Padding::ACAUSAL)),
        );
        let critical = motion.fastest(layers).recip();
        let synthesis_at = |slowness: f64| {
            if slowness.abs() > critical {
                &*acausal
            } else {
                &causal
            }
        };
        let frequencies: usize = slownesses
            .iter()
            .map(|&p| synthesis_at(p).omegas().len())
            .sum();
        check_work(frequencies as f64 * layers.len() as f64)?;

        let by_slowness: Vec<_> = slownesses
            .par_iter()
            .map(|&p| self.plane_wave(motion, panels, p, events, synthesis_at(p)))
            .collect();
        let panel = |index: usize| {
            let rows: Vec<_> = by_slowness.iter().map(|traces| &traces[index]).collect();
            TauP::new(slownesses.to_vec(), self.traces(&rows)?)
        };
        (0..panels.len()).map(panel).collect()
    }

    /// One trace for each of `panels`.
    fn plane_wave(
        &self,
        motion: Motion,
        panels: &[Panel],
        slowness: f64,
        events: Events,
        synthesis: &Synthesis,
    ) -> Vec<Vec<f32>> {
        let waves_in = |layer: &_| Waves::at_slowness(layer, slowness);
        let top = waves_in(self.earth.top());
        let (flux, surface) = (top.flux(motion), top.free_surface(motion));
        let response = |stack: &mut Stack, &omega: &Complex64| {
            stack.tune(omega);
            let phase = top.phase(omega, self.base_m());
            let surface = self.free_surface.then(|| surface.between(phase, phase));
            let response = stack.response(events, self.epsilon_z_m, surface);
            response
                .between(phase, phase)
                .between(flux, flux.map(|root| root.inv()))
        };
        let stack = || {
            let mut stack = Stack::default();
            stack.build(self.earth.layers(), motion, Complex64::ZERO, waves_in);
            stack
        };
        let omegas = synthesis.omegas().par_iter().with_min_len(128);
        let responses: Vec<_> = omegas.map_init(stack, response).collect();
        let trace = |panel: &Panel| {
            let (row, column) = (panel.receiver() as usize, panel.source() as usize);
            synthesis.trace(responses.iter().map(|response| response.0[row][column]))
        };
        panels.iter().map(trace).collect()
    }

    /// The depth of the first interface, m. A half-space reflects nothing from any depth.
    pub(super) fn base_m(&self) -> f64 {
        match self.earth.layers() {
            [_] => self.source_depth_m.max(self.receiver_depth_m),
            _ => self.earth.top().thickness_m,
        }
    }
}
