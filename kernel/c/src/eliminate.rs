//! The eliminator.

use interbed_kernel::eliminate;

use crate::call::{call, Growable};
use crate::panels::{Panels, PanelsOut};
use crate::status::{Error, Outcome, Status};

/// A prediction of every order of multiple at its true amplitude.
#[repr(C)]
pub struct Eliminator {
    pub size: u32,
    /// Samples in each trace.
    pub samples: u32,
    /// Sample interval, s.
    pub dt_s: f32,
    /// About the wavelet's length, s.
    pub epsilon_s: f32,
    /// Not zero: there are panels other than `pp`, which need more scratch.
    pub is_elastic: u32,
}

/// The scale that leaves the least of the data.
#[repr(C)]
pub struct Scale {
    pub size: u32,
    /// What to multiply the reflectivity by; zero if no scale improves the data.
    pub value: f32,
    /// From 0, for a fit by chance, to 1, when every predicted event lies alone in the data.
    pub clarity: f32,
    /// Not zero: the value can be trusted.
    pub is_clear: u32,
}

// SAFETY: numbers of four bytes.
unsafe impl Growable for Eliminator {}
// SAFETY: the same.
unsafe impl Growable for Scale {}

impl Eliminator {
    /// The plan, its samples and its scratch.
    fn check(&self) -> Outcome<(eliminate::Eliminator, usize, usize)> {
        let samples = self.samples as usize;
        let plan = eliminate::Eliminator::new(samples, self.dt_s, self.epsilon_s)?;
        let scratch_len = match self.is_elastic {
            0 => eliminate::Eliminator::acoustic_scratch_len_for(samples),
            _ => plan.scratch_len(),
        };
        Ok((plan, samples, scratch_len))
    }
}

/// Sets `len` to the floats of scratch that `interbed_eliminate` and `interbed_find_scale` need.
#[no_mangle]
pub unsafe extern "C" fn interbed_eliminate_scratch_len(
    plan: *const Eliminator,
    len: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the crate's contract.
    unsafe {
        call(error, |call| {
            let (.., needed) = call.read("plan", plan)?.check()?;
            call.give_len(len, needed)
        })
    }
}

/// Predicts the multiples in `data`, where `scale` times `reflectivity` is the true reflectivity.
/// That may be the data themselves, or the data with the wavelet divided out.
#[no_mangle]
pub unsafe extern "C" fn interbed_eliminate(
    plan: *const Eliminator,
    reflectivity: *const Panels,
    scale: f32,
    data: *const Panels,
    prediction: *const PanelsOut,
    scratch: *mut f32,
    scratch_len: usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the crate's contract.
    unsafe {
        call(error, |call| {
            let (plan, samples, needed) = call.read("plan", plan)?.check()?;
            let reflectivity = call.panels("reflectivity", reflectivity, samples)?;
            let data = call.panels("data", data, samples)?;
            let mut prediction = call.prediction(prediction, samples)?;
            let scratch = call.floats_mut("scratch", scratch, scratch_len, needed)?;
            Ok(plan.predict(&reflectivity, scale, &data, &mut prediction, scratch)?)
        })
    }
}

/// Finds the scale for `interbed_eliminate`, at the cost of about 8 of its calls.
#[no_mangle]
pub unsafe extern "C" fn interbed_find_scale(
    plan: *const Eliminator,
    reflectivity: *const Panels,
    data: *const Panels,
    scale: *mut Scale,
    scratch: *mut f32,
    scratch_len: usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the crate's contract.
    unsafe {
        call(error, |call| {
            let (plan, samples, needed) = call.read("plan", plan)?.check()?;
            let reflectivity = call.panels("reflectivity", reflectivity, samples)?;
            let data = call.panels("data", data, samples)?;
            let give = call.result("scale", scale)?;
            let scratch = call.floats_mut("scratch", scratch, scratch_len, needed)?;
            let found = plan.find_scale(&reflectivity, &data, scratch)?;
            give(Scale {
                size: 0,
                value: found.value(),
                clarity: found.clarity(),
                is_clear: found.is_clear().into(),
            });
            Ok(())
        })
    }
}
