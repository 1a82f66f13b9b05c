//! The P/S split: from recorded components of one plane wave to its up-going modes, and back.
//!
//! z points down, `vz` is positive down and `vx` positive towards +x. An up-going P wave moves
//! the ground along (p, −qP) and an up-going S wave along (qS, p). Their amplitudes are weighted
//! by qP and √(qP·qS), which undoes an explosive source's obliquity and normalises to energy
//! flux, so that the reflection matrix is symmetric and `ps` equals `sp`.

use crate::root::sqrt;
use crate::{Error, Medium};

/// Where the receivers stand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Receivers {
    /// Inside the top layer, which goes on upwards: they record up-going waves alone.
    #[default]
    Buried,
    /// On a free surface: they record up-going waves together with their reflections.
    FreeSurface,
}

type Matrix = [[f32; 2]; 2];

/// The split at one slowness.
///
/// ```
/// use interbed_kernel::Medium;
/// use interbed_kernel::split::{Receivers, Split};
///
/// let split = Split::new(Medium::elastic(2000.0, 1200.0)?, 0.0, Receivers::Buried)?;
/// let (mut vz_then_pp, mut vx_then_sp) = ([1.0], [0.0]);
/// split.to_modes(&mut vz_then_pp, &mut vx_then_sp)?;
/// assert!((vz_then_pp[0] + 1.0).abs() < 1e-6); // rising ground is compression
/// # Ok::<(), interbed_kernel::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Split {
    /// (vz, vx) from (pp, sp).
    components: Matrix,
    /// Down-going (P, S) from up-going (P, S) at a free surface.
    surface: Matrix,
}

impl Split {
    /// The split at `slowness` (s/m). An acoustic medium has no S waves: it serves
    /// [`vz_per_pp`](Self::vz_per_pp) alone.
    pub fn new(medium: Medium, slowness: f32, receivers: Receivers) -> Result<Self, Error> {
        let wave = medium.plane_wave(slowness)?;
        // Slownesses in units of 1/vp keep every product near 1.
        let (p, qp) = (slowness * medium.vp(), wave.qp() * medium.vp());
        let (buried, surface) = match medium.vs().zip(wave.qs()) {
            None => ([[-1.0, 0.0], [p / qp, 0.0]], [[-1.0, 0.0], [0.0, 0.0]]),
            Some((vs, qs)) => {
                let (qs, ratio) = (qs * medium.vp(), vs / medium.vp());
                let flux = sqrt(qp * qs);
                let cos_2j = 1.0 - 2.0 * (ratio * p) * (ratio * p);
                let coupling = 2.0 * ratio * ratio * p * flux;
                let rayleigh = cos_2j * cos_2j + coupling * coupling;
                let same = (cos_2j * cos_2j - coupling * coupling) / rayleigh;
                let converted = 2.0 * cos_2j * coupling / rayleigh;
                (
                    [[-1.0, p / flux], [p / qp, qs / flux]],
                    [[-same, converted], [converted, same]],
                )
            }
        };
        let components = match receivers {
            Receivers::Buried => buried,
            Receivers::FreeSurface => {
                // A down-going wave is the mirror image of an up-going one: vz changes sign.
                let with_echo = |[from_p, from_s]: [f32; 2], mirror: f32| {
                    let echo = |mode: usize| from_p * surface[0][mode] + from_s * surface[1][mode];
                    [from_p + mirror * echo(0), from_s + mirror * echo(1)]
                };
                [with_echo(buried[0], -1.0), with_echo(buried[1], 1.0)]
            }
        };
        Ok(Self {
            components,
            surface,
        })
    }

    /// Turns `vz` into `pp` and `vx` into `sp`, in place.
    pub fn to_modes(&self, vz: &mut [f32], vx: &mut [f32]) -> Result<(), Error> {
        let [[a, b], [c, d]] = self.components;
        let determinant = a * d - b * c;
        if !determinant.is_normal() {
            return Err(Error::Unsupported(
                "splitting two components needs an S velocity",
            ));
        }
        mix(
            [[d, -b], [-c, a]].map(|row| row.map(|entry| entry / determinant)),
            vz,
            vx,
        )
    }

    /// Turns `pp` into `vz` and `sp` into `vx`, in place.
    pub fn to_components(&self, pp: &mut [f32], sp: &mut [f32]) -> Result<(), Error> {
        mix(self.components, pp, sp)
    }

    /// The `vz` that a unit `pp` gives. With one component, `pp` is `vz` divided by this.
    pub fn vz_per_pp(&self) -> f32 {
        self.components[0][0]
    }

    /// What a free surface sends down for each unit that comes up: `[down][up]`, P before S.
    pub fn surface_reflection(&self) -> [[f32; 2]; 2] {
        self.surface
    }
}

fn mix([[a, b], [c, d]]: Matrix, first: &mut [f32], second: &mut [f32]) -> Result<(), Error> {
    if first.len() != second.len() {
        return Err(Error::LengthMismatch {
            buffer: "the second trace of the split",
            expected: first.len(),
            supplied: second.len(),
        });
    }
    for (x, y) in first.iter_mut().zip(second) {
        (*x, *y) = (a * *x + b * *y, c * *x + d * *y);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const VP: f32 = 2000.0;
    const VS: f32 = 1200.0;

    /// (pp, sp) of (vz, vx) = (0.3, −0.7), with p, qP and qS.
    fn modes(p: f32, receivers: Receivers) -> (f32, f32, f32, f32) {
        let medium = Medium::elastic(VP, VS).unwrap();
        let (mut pp, mut sp) = ([0.3], [-0.7]);
        Split::new(medium, p, receivers)
            .unwrap()
            .to_modes(&mut pp, &mut sp)
            .unwrap();
        let vertical = |v: f32| (1.0 / (v * v) - p * p).sqrt();
        (pp[0], sp[0], vertical(VP), vertical(VS))
    }

    #[test]
    fn buried_split_is_the_helmholtz_decomposition() {
        for p in [0.0, 1e-4, -2e-4, 4.5e-4] {
            let (pp, sp, qp, qs) = modes(p, Receivers::Buried);
            let delta = p * p + qp * qs;
            assert!((pp - qp * (p * -0.7 - qs * 0.3) / delta).abs() < 1e-6);
            assert!((sp - (qp * qs).sqrt() * (qp * -0.7 + p * 0.3) / delta).abs() < 1e-6);
        }
    }

    #[test]
    fn free_surface_split_is_that_of_kennett_1991() {
        for p in [0.0, 1e-4, -2e-4, 4.5e-4] {
            let (pp, sp, qp, qs) = modes(p, Receivers::FreeSurface);
            let eta = 1.0 - 2.0 * VS * VS * p * p;
            let up_p = VS * VS * p * -0.7 - eta / (2.0 * qp) * 0.3;
            let up_s = eta / (2.0 * qs) * -0.7 + VS * VS * p * 0.3;
            assert!((pp - qp * up_p).abs() < 1e-6);
            assert!((sp - (qp * qs).sqrt() * up_s).abs() < 1e-6);
        }
    }

    #[test]
    fn components_come_back_from_modes() {
        let medium = Medium::elastic(VP, VS).unwrap();
        for receivers in [Receivers::Buried, Receivers::FreeSurface] {
            let (pp, sp, ..) = modes(3e-4, receivers);
            let (mut vz, mut vx) = ([pp], [sp]);
            Split::new(medium, 3e-4, receivers)
                .unwrap()
                .to_components(&mut vz, &mut vx)
                .unwrap();
            assert!((vz[0] - 0.3).abs() < 1e-6 && (vx[0] + 0.7).abs() < 1e-6);
        }
    }

    #[test]
    fn a_fluid_doubles_vz_at_its_surface_and_has_no_s_to_split() {
        let water = Medium::acoustic(1500.0).unwrap();
        let split = Split::new(water, 2e-4, Receivers::FreeSurface).unwrap();
        assert_eq!(split.vz_per_pp(), -2.0);
        assert!(matches!(
            split.to_modes(&mut [1.0], &mut [1.0]),
            Err(Error::Unsupported(_))
        ));
    }
}
