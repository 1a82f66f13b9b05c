//! The reflection response of the layers beneath the first, for one slowness and frequency.

use num_complex::Complex64;

use super::Events;
use super::bremmer::{Bremmer, ShortLegs};
use super::interface::{Interface, Motion, Waves};
use super::matrix::{Matrix, Pair};
use crate::Layer;

/// Layers are left out below the depth where every wave has lost this many nepers, down and up.
const NEGLIGIBLE_DECAY: f64 = 30.0;

/// An interface and the layer above it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) interface: Interface,
    pub(super) depth_m: f64,
    /// The vertical two-way time of P waves down to it, s.
    pub(super) time_s: f64,
    /// One way through the layer. The first step has 1: responses start at the first interface.
    pub(crate) phase: Pair,
    waves: Waves,
    thickness_m: f64,
}

/// Every interface of an earth, from the top down.
#[derive(Default)]
pub(crate) struct Stack {
    steps: Vec<Step>,
}

impl Stack {
    /// Fills in the interfaces, down to where a wave of frequency `omega` dies out.
    pub(crate) fn build(
        &mut self,
        layers: &[Layer],
        motion: Motion,
        omega: Complex64,
        waves_in: impl Fn(&Layer) -> Waves,
    ) {
        self.steps.clear();
        let mut above = waves_in(&layers[0]);
        let (mut depth_m, mut time_s, mut decay) = (0.0, 0.0, 0.0);
        for pair in layers.windows(2) {
            let thickness_m = pair[0].thickness_m;
            if !self.steps.is_empty() {
                let [p, s] = above.q.map(|q| -(omega * q).im);
                decay += 2.0 * thickness_m * p.min(s);
                if decay > NEGLIGIBLE_DECAY {
                    break;
                }
            }
            let below = waves_in(&pair[1]);
            depth_m += thickness_m;
            time_s += 2.0 * thickness_m / pair[0].vp;
            self.steps.push(Step {
                interface: Interface::new(&above, &below, motion),
                depth_m,
                time_s,
                phase: [Complex64::ONE; 2],
                waves: above,
                thickness_m,
            });
            above = below;
        }
    }

    pub(crate) fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Sets the frequency, rad/s.
    pub(crate) fn tune(&mut self, omega: Complex64) {
        for step in self.steps.iter_mut().skip(1) {
            step.phase = step.waves.phase(omega, step.thickness_m);
        }
    }

    /// Every event, by Kennett's (1983) recursion from the bottom up.
    pub(crate) fn all(&self) -> Matrix {
        self.climb(|interface, below| below.ringing_under(interface.reflect_up))
    }

    /// The events that never turn downwards.
    pub(crate) fn primaries(&self) -> Matrix {
        self.climb(|_, below| below)
    }

    /// The waves that come up from the first interface for each unit wave that meets it.
    ///
    /// `surface` returns up-going waves to that interface, where there is a free surface.
    pub(super) fn response(
        &self,
        events: Events,
        short_legs: Option<ShortLegs>,
        surface: Option<Matrix>,
    ) -> Matrix {
        let series = || Bremmer::new(&self.steps, short_legs);
        let buried = || {
            if short_legs.is_some() {
                series().sum()
            } else {
                self.all()
            }
        };
        let ringing = |buried: Matrix| match surface {
            Some(surface) => buried.ringing_under(surface),
            None => buried,
        };
        match events {
            Events::All => ringing(buried()),
            Events::Primaries => self.primaries(),
            Events::Multiples => ringing(buried()) - self.primaries(),
            Events::InternalMultiples => buried() - self.primaries(),
            Events::SurfaceMultiples => {
                let buried = buried();
                ringing(buried) - buried
            }
            Events::Order(order) => series().nth(order).unwrap_or(Matrix::ZERO),
        }
    }

    fn climb(&self, reverberate: impl Fn(&Interface, Matrix) -> Matrix) -> Matrix {
        let Some((deepest, rest)) = self.steps.split_last() else {
            return Matrix::ZERO;
        };
        let lift = |step: &Step, response: Matrix| response.between(step.phase, step.phase);
        let start = lift(deepest, deepest.interface.reflect_down);
        rest.iter().rev().fold(start, |below, step| {
            let interface = &step.interface;
            let through =
                interface.transmit_up * reverberate(interface, below) * interface.transmit_down;
            lift(step, interface.reflect_down + through)
        })
    }
}
