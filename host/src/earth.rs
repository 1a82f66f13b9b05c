use interbed_kernel::Medium;

use crate::{Error, Result};

/// A flat, homogeneous, isotropic layer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// Thickness, m; infinite for the half-space at the bottom.
    pub thickness_m: f64,
    /// P velocity, m/s.
    pub vp: f64,
    /// S velocity, m/s; zero in a fluid.
    pub vs: f64,
    /// Density, kg/m³.
    pub rho: f64,
}

impl Layer {
    /// A layer from its thickness (m), velocities (m/s) and density (kg/m³).
    pub const fn new(thickness_m: f64, vp: f64, vs: f64, rho: f64) -> Self {
        Self {
            thickness_m,
            vp,
            vs,
            rho,
        }
    }

    /// Whether the layer carries no S waves.
    pub fn is_fluid(&self) -> bool {
        self.vs == 0.0
    }

    /// The layer's velocities, as the predictor takes those at the receivers.
    pub(crate) fn medium(&self) -> Result<Medium> {
        let vs = (!self.is_fluid()).then_some(self.vs as f32);
        Ok(Medium::new(self.vp as f32, vs)?)
    }

    /// What makes the layer unphysical at its place in the stack, if anything does.
    pub(crate) fn fault(&self, is_last: bool) -> Option<String> {
        let Self {
            thickness_m,
            vp,
            vs,
            rho,
        } = *self;
        let is_positive = |value: f64| value.is_finite() && value > 0.0;
        if is_last && thickness_m != f64::INFINITY {
            Some(format!(
                "the last layer is the half-space: its thickness must be inf, not {thickness_m}"
            ))
        } else if !is_last && !is_positive(thickness_m) {
            Some(format!(
                "thickness {thickness_m} m must be finite and above zero"
            ))
        } else if !is_positive(vp) {
            Some(format!("vp {vp} m/s must be finite and above zero"))
        } else if !(0.0..vp).contains(&vs) {
            Some(format!(
                "vs {vs} m/s must be zero (a fluid) or more, and below vp {vp} m/s"
            ))
        } else if !is_positive(rho) {
            Some(format!("rho {rho} kg/m³ must be finite and above zero"))
        } else {
            None
        }
    }
}

/// Flat layers over a half-space. Source and receivers lie at the top of the first layer.
#[derive(Clone, Debug, PartialEq)]
pub struct Earth {
    layers: Vec<Layer>,
}

impl Earth {
    /// The most layers that a model may have: 15 km of log at a step of 15 cm.
    pub const MAX_LAYERS: usize = 100_000;

    /// Checks the layers, given from the top down. The last is the half-space.
    pub fn new(layers: Vec<Layer>) -> Result<Self> {
        let count = layers.len();
        if !(1..=Self::MAX_LAYERS).contains(&count) {
            let limit = Self::MAX_LAYERS;
            return Err(Error::data(format!(
                "{count} layers, where a model has 1 to {limit}"
            )));
        }
        for (number, layer) in (1..).zip(&layers) {
            if let Some(fault) = layer.fault(number == count) {
                return Err(Error::data(format!("layer {number}: {fault}")));
            }
        }
        Ok(Self { layers })
    }

    /// The model of Sun and Innanen (2016), with interfaces at 400 and 1,100 m.
    pub fn three_layer() -> Self {
        Self {
            layers: vec![
                Layer::new(400.0, 2000.0, 1200.0, 1500.0),
                Layer::new(700.0, 3500.0, 2000.0, 2250.0),
                Layer::new(f64::INFINITY, 2500.0, 1300.0, 1600.0),
            ],
        }
    }

    /// The layers from the top down; never empty.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// The layer that holds the source and the receivers.
    pub fn top(&self) -> &Layer {
        &self.layers[0]
    }
}
