//! Stage 3: ghosts and surface multiples.
//!
//! With the ghosts divided out, the up-going waves are U = P + (P / w) ∗ r·U, where P is what the
//! earth would return with no surface, r the surface's reflection matrix and w the wavelet. P and
//! the phase and size of w are found in turn, as Verschuur, Berkhout and Wapenaar (1992) do.

use interbed_kernel::Panels;
use interbed_kernel::evidence::Evidence;

use super::plane_waves::PlaneWaves;
use super::signature::Signature;
use super::{Settings, evidence, planes};
use crate::{Result, TauP};

/// A shot's panels, without their ghosts, parted into the surface's multiples and the rest.
pub(super) struct Separation {
    /// `None` with no free surface.
    pub(super) multiples: Option<Panels<TauP>>,
    pub(super) rest: Panels<TauP>,
}

/// Multiples of which there is no evidence are left in the rest, unless `--gain` is given.
pub(super) fn separate(waves: &PlaneWaves, settings: &Settings) -> Result<Separation> {
    let Some(surface) = settings.surface() else {
        return Ok(Separation {
            multiples: None,
            rest: waves.panels.clone(),
        });
    };
    let rising = surface.remove_ghosts(&waves.panels)?;
    let signature = Signature::of(&rising, &waves.band, settings.wavelet.as_ref())?;
    let multiples = surface.multiples(&rising, &signature, &waves.band)?;
    let verdict = evidence::test(&rising, &multiples, waves, evidence::FITTED_SURFACE)?;
    let are_there = verdict.evidence() == Evidence::Clear || settings.gain.is_some();
    Ok(Separation {
        rest: planes::sum(&rising, -f32::from(are_there), &multiples),
        multiples: Some(multiples),
    })
}
