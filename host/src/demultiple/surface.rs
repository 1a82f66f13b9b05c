//! Stage 4: surface multiples.
//!
//! With the ghosts divided out, the up-going waves are U = P + (P / w) ∗ r·U, where P is what the
//! earth would return with no surface, r the surface's reflection matrix and w the wavelet, whose
//! phase and size the calibration has found (after Verschuur, Berkhout and Wapenaar, 1992).

use interbed_kernel::Panels;

use super::plane_waves::PlaneWaves;
use super::{Settings, planes};
use crate::calibration::{Fit, Scaling};
use crate::{Result, TauP};

/// A shot's panels, without their ghosts, parted into the surface's multiples and the rest.
pub(super) struct Separation {
    /// `None` with no free surface.
    pub(super) multiples: Option<Panels<TauP>>,
    pub(super) rest: Panels<TauP>,
}

/// Multiples of which there is no evidence are left in the rest, unless `--gain` is given.
pub(super) fn separate(
    (rising, live): (&Panels<TauP>, &[f32]),
    waves: &PlaneWaves,
    (fit, scaling): (&Fit, &Scaling),
    settings: &Settings,
) -> Result<Separation> {
    let Some((surface, filter)) = settings.surface().zip(fit.surface.as_ref()) else {
        return Ok(Separation {
            multiples: None,
            rest: rising.clone(),
        });
    };
    let multiples = surface.multiples(rising, live, scaling, &waves.band)?;
    Ok(Separation {
        rest: planes::sum(rising, -f32::from(filter.is_removed), &multiples),
        multiples: Some(multiples),
    })
}
