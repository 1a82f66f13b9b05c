//! The τ-p transform of one component on one spread.

use std::num::NonZeroUsize;

use interbed::{Component, Gather, Result, Source, TauP, taup};
use pyo3::prelude::*;

use crate::attend::{InterbedError, attend, exception};
use crate::convert::{Packed, Samples, samples};

const SOURCES: [(&str, Source); 2] = [("point", Source::Point), ("line", Source::Line)];
const COMPONENTS: [Component; 3] = [Component::Vz, Component::Vx, Component::Pressure];

/// `interbed._taup.Plan`.
#[derive(FromPyObject)]
struct Plan {
    silence: Packed,
    offsets_m: Vec<f64>,
    source: String,
    component: String,
    max_slowness: f64,
    slowness_count: usize,
    max_frequency: Option<f64>,
    threads: Option<NonZeroUsize>,
}

/// Each method takes and gives the samples of a gather or a panel.
#[pyclass(frozen, module = "interbed._native")]
pub(crate) struct Transform {
    transform: taup::Transform,
    component: Component,
    offsets_m: Vec<f64>,
    threads: Option<NonZeroUsize>,
}

#[pymethods]
impl Transform {
    #[new]
    fn new(plan: Plan) -> PyResult<Self> {
        let source = choose("source", &plan.source, &SOURCES)?;
        let components = COMPONENTS.map(|component| (component.name(), component));
        let build = || {
            let gather = Gather::new(plan.offsets_m.clone(), plan.silence.traces("gather")?)?;
            let whole =
                taup::Transform::new(source, &gather, plan.max_slowness, plan.slowness_count)?;
            (plan.max_frequency.into_iter()).try_fold(whole, taup::Transform::with_max_frequency)
        };
        Ok(Self {
            transform: build().map_err(exception)?,
            component: choose("component", &plan.component, &components)?,
            offsets_m: plan.offsets_m,
            threads: plan.threads,
        })
    }

    /// The slownesses (s/m), the sample interval (s) and the samples of a panel.
    fn panel_axes(&self) -> (Vec<f64>, f64, usize) {
        let plan = &self.transform;
        (plan.slownesses(), plan.panel_dt_s(), plan.panel_samples())
    }

    fn stack<'py>(&self, py: Python<'py>, gather: Packed) -> PyResult<Samples<'py>> {
        self.to_panel(py, &gather, taup::Transform::stack)
    }

    fn stack_adjoint<'py>(&self, py: Python<'py>, panel: Packed) -> PyResult<Samples<'py>> {
        self.to_gather(py, &panel, taup::Transform::stack_adjoint)
    }

    fn inverse<'py>(&self, py: Python<'py>, panel: Packed) -> PyResult<Samples<'py>> {
        self.to_gather(py, &panel, taup::Transform::inverse)
    }

    fn inverse_adjoint<'py>(&self, py: Python<'py>, gather: Packed) -> PyResult<Samples<'py>> {
        self.to_panel(py, &gather, taup::Transform::inverse_adjoint)
    }

    fn least_squares<'py>(
        &self,
        py: Python<'py>,
        gather: Packed,
        wave_slowness: f64,
    ) -> PyResult<Samples<'py>> {
        self.to_panel(py, &gather, |plan, component, gather| {
            plan.least_squares(component, gather, wave_slowness)
        })
    }
}

impl Transform {
    fn to_panel<'py>(
        &self,
        py: Python<'py>,
        gather: &Packed,
        step: impl FnOnce(&taup::Transform, Component, &Gather) -> Result<TauP> + Send,
    ) -> PyResult<Samples<'py>> {
        let panel = attend(py, self.threads, || {
            let gather = Gather::new(self.offsets_m.clone(), gather.traces("gather")?)?;
            step(&self.transform, self.component, &gather)
        })?;
        samples(py, panel.traces())
    }

    fn to_gather<'py>(
        &self,
        py: Python<'py>,
        panel: &Packed,
        step: fn(&taup::Transform, Component, &TauP, &[f64]) -> Result<Gather>,
    ) -> PyResult<Samples<'py>> {
        let gather = attend(py, self.threads, || {
            let panel = TauP::new(self.transform.slownesses(), panel.traces("panel")?)?;
            step(&self.transform, self.component, &panel, &self.offsets_m)
        })?;
        samples(py, gather.traces())
    }
}

fn choose<T: Copy>(keyword: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let chosen = choices.iter().find(|(known, _)| *known == name);
    chosen.map(|&(_, value)| value).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|&(name, _)| name)).join(", ");
        InterbedError::new_err(format!("{keyword}: {name:?} must be one of {names}"))
    })
}
