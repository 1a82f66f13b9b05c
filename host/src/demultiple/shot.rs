use crate::{Component, Error, Gather, Result};

/// The gathers of one shot, checked to belong together.
#[derive(Clone, Debug, PartialEq)]
pub struct Shot {
    gathers: Vec<(Component, Gather)>,
    /// vz and vx from a source of SV waves.
    shear: Option<[Gather; 2]>,
}

impl Shot {
    /// A shot recorded on vertical geophones alone.
    pub fn vertical(vz: Gather) -> Result<Self> {
        Self::new(vec![(Component::Vz, vz)])
    }

    /// A shot recorded on hydrophones.
    pub fn pressure(pressure: Gather) -> Result<Self> {
        Self::new(vec![(Component::Pressure, pressure)])
    }

    /// A shot recorded on two components, which must share a time axis.
    pub fn two_component(vz: Gather, vx: Gather) -> Result<Self> {
        Self::new(vec![(Component::Vz, vz), (Component::Vx, vx)])
    }

    /// Adds to a two-component shot the gathers of an SV source at the same place, with the same
    /// wavelet, that radiates as [`Radiation::Sv`](crate::model::Radiation::Sv) does.
    /// They supply the `ss` panel.
    pub fn with_shear_source(mut self, vz: Gather, vx: Gather) -> Result<Self> {
        if self.gathers.len() != 2 {
            return Err(Error::data(
                "the gathers of an SV source need both vz and vx from the P source",
            ));
        }
        check("vz of the SV source", &vz, &self.gathers[0].1)?;
        check("vx of the SV source", &vx, &self.gathers[0].1)?;
        self.shear = Some([vz, vx]);
        Ok(self)
    }

    /// Each component with its gather; `vz` comes before `vx`.
    pub fn iter(&self) -> impl Iterator<Item = (Component, &Gather)> {
        self.gathers
            .iter()
            .map(|(component, gather)| (*component, gather))
    }

    pub(super) fn shear(&self) -> Option<&[Gather; 2]> {
        self.shear.as_ref()
    }

    fn new(gathers: Vec<(Component, Gather)>) -> Result<Self> {
        for (component, gather) in &gathers {
            check(component.name(), gather, &gathers[0].1)?;
        }
        Ok(Self {
            gathers,
            shear: None,
        })
    }
}

fn check(name: &str, gather: &Gather, first: &Gather) -> Result<()> {
    let axis = |gather: &Gather| {
        let traces = gather.traces();
        format!(
            "{} samples at {} s from {} s",
            traces.samples(),
            traces.dt_s(),
            traces.delay_s()
        )
    };
    if axis(gather) != axis(first) {
        return Err(Error::data(format!(
            "{name} has {}, but vz has {}",
            axis(gather),
            axis(first)
        )));
    }
    gather
        .traces()
        .ensure_finite()
        .map_err(|error| Error::data(format!("{name}: {error}")))
}
