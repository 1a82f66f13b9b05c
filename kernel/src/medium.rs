use crate::error::positive;
use crate::root::sqrt;
use crate::{Error, Mode};

/// The velocities at the receivers: all that the method knows of the earth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Medium {
    vp: f32,
    vs: Option<f32>,
}

impl Medium {
    /// A medium that carries P waves alone, at `vp` m/s.
    pub fn acoustic(vp: f32) -> Result<Self, Error> {
        Ok(Self {
            vp: positive("vp", vp)?,
            vs: None,
        })
    }

    /// A solid with P and S velocities in m/s, `vs` below `vp`.
    pub fn elastic(vp: f32, vs: f32) -> Result<Self, Error> {
        if positive("vp", vp)? <= positive("vs", vs)? {
            return Err(Error::ShearNotSlower { vp, vs });
        }
        Ok(Self { vp, vs: Some(vs) })
    }

    /// Elastic when `vs` is given, else acoustic. Both are in m/s.
    pub fn new(vp: f32, vs: Option<f32>) -> Result<Self, Error> {
        vs.map_or_else(|| Self::acoustic(vp), |vs| Self::elastic(vp, vs))
    }

    /// P velocity, m/s.
    pub fn vp(&self) -> f32 {
        self.vp
    }

    /// S velocity, m/s, in a solid.
    pub fn vs(&self) -> Option<f32> {
        self.vs
    }

    /// The plane wave with this horizontal slowness (s/m), of size below 1/vp.
    pub fn plane_wave(&self, slowness: f32) -> Result<PlaneWave, Error> {
        let vertical = |velocity: f32| {
            let sine = slowness * velocity;
            sqrt((1.0 - sine) * (1.0 + sine)) / velocity
        };
        let qp = vertical(self.vp);
        if qp.is_nan() || qp <= 0.0 {
            return Err(Error::Evanescent {
                slowness,
                limit: 1.0 / self.vp,
            });
        }
        Ok(PlaneWave {
            slowness,
            qp,
            qs: self.vs.map(vertical),
        })
    }
}

/// A horizontal slowness at which P waves travel in a [`Medium`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlaneWave {
    slowness: f32,
    qp: f32,
    qs: Option<f32>,
}

impl PlaneWave {
    /// Horizontal slowness p, s/m.
    pub fn slowness(&self) -> f32 {
        self.slowness
    }

    /// Vertical slowness of P waves, √(1/vp² − p²), s/m.
    pub fn qp(&self) -> f32 {
        self.qp
    }

    /// Vertical slowness of S waves, √(1/vs² − p²), s/m, in a solid.
    pub fn qs(&self) -> Option<f32> {
        self.qs
    }

    /// Vertical slowness of `mode`, s/m, where the medium carries it.
    pub fn vertical_slowness(&self, mode: Mode) -> Option<f32> {
        match mode {
            Mode::P => Some(self.qp),
            Mode::S => self.qs,
        }
    }
}
