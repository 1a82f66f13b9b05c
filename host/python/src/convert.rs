//! Values on their way across. Samples go as bytes: a copy that no other Python thread can change.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZeroUsize;

use interbed::cli::arrays::{self, Given, Keywords, Value};
use interbed::{Result, Traces};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyByteArray, PyDict, PyTuple};

/// `interbed._convert.Packed`.
#[derive(FromPyObject)]
pub(crate) struct Packed {
    values: PyBackedBytes,
    samples: usize,
    dt_s: f64,
    delay_s: f64,
}

impl Packed {
    pub(crate) fn traces(&self, name: &str) -> Result<Traces> {
        let words = self.values.as_chunks().0.iter();
        let values = words.map(|&word| f32::from_ne_bytes(word)).collect();
        let traces = Traces::new(self.dt_s, self.samples, values);
        arrays::finite(name, traces.map(|traces| traces.with_delay(self.delay_s)))
    }
}

/// `interbed._convert.Plain`.
#[derive(FromPyObject)]
enum Plain {
    Switch(bool),
    Whole(i64),
    Real(f64),
    Text(OsString),
    List(Vec<Plain>),
}

impl From<Plain> for Value {
    fn from(plain: Plain) -> Self {
        match plain {
            Plain::Switch(is_on) => is_on.into(),
            Plain::Whole(number) => number.into(),
            Plain::Real(number) => number.into(),
            Plain::Text(text) => arrays::text_of(text.as_ref()).into(),
            Plain::List(items) => items.into(),
        }
    }
}

/// What `interbed._convert.settings` gives.
#[derive(FromPyObject)]
pub(crate) struct Settings(#[pyo3(from_py_with = keywords)] pub(crate) Keywords);

fn keywords(settings: &Bound<'_, PyAny>) -> PyResult<Keywords> {
    let each = settings.extract::<BTreeMap<String, Plain>>()?.into_iter();
    Ok(each.map(|(key, value)| (key, value.into())).collect())
}

/// `interbed._convert.Call`.
#[derive(FromPyObject)]
pub(crate) struct Call {
    settings: Settings,
    traces: BTreeMap<String, Packed>,
    offsets_m: Option<Vec<f64>>,
    slownesses: Option<Vec<f64>>,
    layers: Option<Vec<Vec<f64>>>,
    grid: Option<[Vec<i32>; 2]>,
    shot: i64,
    pub(crate) threads: Option<NonZeroUsize>,
}

impl Call {
    pub(crate) fn run(self, command: &str) -> Result<arrays::Made> {
        let unpack = |(name, packed): (String, Packed)| Ok((name.clone(), packed.traces(&name)?));
        let given = Given {
            traces: self.traces.into_iter().map(unpack).collect::<Result<_>>()?,
            offsets_m: self.offsets_m,
            slownesses: self.slownesses,
            layers: self.layers,
            grid: self.grid,
            shot: self.shot,
        };
        arrays::run(command, self.settings.0, given)
    }
}

/// The samples, and how many make a trace.
pub(crate) type Samples<'py> = (Bound<'py, PyByteArray>, usize);

pub(crate) fn samples<'py>(py: Python<'py>, traces: &Traces) -> PyResult<Samples<'py>> {
    let bytes = PyByteArray::new_with(py, size_of_val(traces.values()), |bytes| {
        for (word, value) in bytes.as_chunks_mut().0.iter_mut().zip(traces.values()) {
            *word = value.to_ne_bytes();
        }
        Ok(())
    })?;
    Ok((bytes, traces.samples()))
}

/// Becomes two dictionaries by name, of samples and of texts.
pub(crate) struct Made(pub(crate) arrays::Made);

impl<'py> IntoPyObject<'py> for Made {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let by_name = PyDict::new(py);
        for (name, traces) in self.0.traces {
            by_name.set_item(name, samples(py, &traces)?)?;
        }
        (by_name, BTreeMap::from_iter(self.0.texts)).into_pyobject(py)
    }
}
