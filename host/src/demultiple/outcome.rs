use interbed_kernel::Panels;

use super::{Kind, Removal, Shot};
use crate::calibration::GatherEstimates;
use crate::picks::Picks;
use crate::qc::ShotQc;
use crate::{Component, Earth, Gather, Result, TauP};

/// What [`demultiple`](super::demultiple) made of one shot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// One entry for each component, in the shot's order.
    pub components: Vec<Separated>,
    /// The data as plane waves (`pp`, and `sp` from two components), on an arbitrary scale.
    pub panels: Panels<TauP>,
    /// Their predicted multiples, on the same scale.
    pub predicted_panels: Panels<TauP>,
    /// How much multiple energy is generated at each sample of `pp`, on an arbitrary scale.
    pub generators: TauP,
    /// The QC figures. The caller fills in the shot's number.
    pub qc: ShotQc,
    /// Each parameter that was used, given or derived, as a name and a value with its unit.
    pub parameters: Vec<(&'static str, String)>,
    /// The picks behind the orders `best-fit` and `cross`.
    pub picks: Option<Picks>,
    /// The flat layers that were fitted to the shot, where a few explain it.
    pub fitted_earth: Option<Earth>,
    pub(crate) estimates: GatherEstimates,
}

impl Outcome {
    /// With the components of the `shot` that was cleaned.
    pub(crate) fn with_components(self, removals: &[Removal], shot: &Shot) -> Result<Self> {
        let separated = |(removal, (component, input)): (&Removal, (_, &Gather))| {
            let predicted = |kind| input.rebuilt(|index| removal.predicted(kind, index));
            let part = |kind| removal.has_surface().then(|| predicted(kind)).transpose();
            Ok(Separated {
                component,
                predicted: predicted(Kind::All)?,
                predicted_internal: part(Kind::Internal)?,
                predicted_surface: part(Kind::Surface)?,
                demultipled: input.rebuilt(|index| removal.demultipled(input, index))?,
            })
        };
        let components = removals.iter().zip(shot.iter()).map(separated);
        Ok(Self {
            components: components.collect::<Result<_>>()?,
            ..self
        })
    }
}

/// One component, with the input's trace order and units.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Separated {
    /// Which component.
    pub component: Component,
    /// The multiples, matched to the shot as a whole but not yet window by window.
    pub predicted: Gather,
    /// Under a free surface, the internal multiples among them.
    pub predicted_internal: Option<Gather>,
    /// Under a free surface, the surface multiples among them.
    pub predicted_surface: Option<Gather>,
    /// The input less the locally matched multiples.
    pub demultipled: Gather,
}
