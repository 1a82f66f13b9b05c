//! The predictor.

use interbed_kernel::predict;
use interbed_kernel::PlaneWave;

use crate::call::{call, Growable};
use crate::panels::{Panels, PanelsOut};
use crate::settings::medium;
use crate::status::{Error, Outcome, Status};

/// The keys by which samples are ordered in depth.
#[repr(u32)]
pub enum Order {
    /// The stretch key, and the time itself.
    Restricted = 0,
    /// The time that P waves would take to the same depth.
    Stretch = 1,
}

/// A term of the series. Terms are added, and their sum is subtracted from the data.
#[repr(u32)]
pub enum Term {
    /// First-order multiples.
    B3 = 0,
    /// Second-order multiples.
    B5 = 1,
    /// Third-order multiples.
    B7 = 2,
    /// Cancels the false events that a multiple makes as the shallow factor.
    Pip = 3,
    /// The same for a multiple as a deep factor.
    Ppi = 4,
}

/// A prediction by the inverse scattering series.
#[repr(C)]
pub struct Predictor {
    pub size: u32,
    /// Samples in each trace.
    pub samples: u32,
    /// Sample interval, s.
    pub dt_s: f32,
    /// About the wavelet's length, s.
    pub epsilon_s: f32,
    /// P velocity at the receivers, m/s.
    pub vp: f32,
    /// S velocity at the receivers, m/s. Panels other than `pp` need it.
    pub vs: f32,
    /// Time of the first sample, s.
    pub delay_s: f32,
    /// An `InterbedOrder`.
    pub order: u32,
    /// An `InterbedTerm`.
    pub term: u32,
    /// Not zero: b3 makes do with about six traces of scratch, and is slower.
    pub saves_memory: u32,
}

// SAFETY: numbers of four bytes.
unsafe impl Growable for Predictor {}

struct Checked {
    plan: predict::Predictor<'static>,
    term: predict::Term,
    wave: PlaneWave,
    scratch_len: usize,
}

impl Predictor {
    fn check(&self, slowness: f32) -> Outcome<Checked> {
        let order = choose!("order", self.order, {
            Order::Restricted => predict::Order::Restricted,
            Order::Stretch => predict::Order::Stretch,
        })?;
        let term = choose!("term", self.term, {
            Term::B3 => predict::Term::B3,
            Term::B5 => predict::Term::B5,
            Term::B7 => predict::Term::B7,
            Term::Pip => predict::Term::Pip,
            Term::Ppi => predict::Term::Ppi,
        })?;
        let samples = self.samples as usize;
        let plan = predict::Predictor::new(samples, self.dt_s, self.epsilon_s)?;
        Ok(Checked {
            plan: plan.with_delay(self.delay_s)?.with_order(order)?,
            term,
            wave: medium(self.vp, self.vs)?.plane_wave(slowness)?,
            scratch_len: match term {
                predict::Term::B3 if self.saves_memory != 0 => {
                    predict::Predictor::min_scratch_len_for(samples)
                }
                _ => predict::Predictor::term_scratch_len_for(samples, term),
            },
        })
    }
}

/// Sets `len` to the floats of scratch that `interbed_predict` needs.
#[no_mangle]
pub unsafe extern "C" fn interbed_predict_scratch_len(
    plan: *const Predictor,
    len: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the crate's contract.
    unsafe {
        call(error, |call| {
            let checked = call.read("plan", plan)?.check(0.0)?;
            call.give_len(len, checked.scratch_len)
        })
    }
}

/// Predicts the multiples of the plane wave with this horizontal `slowness`, s/m, with their own
/// polarity. b3 is cubic in the data: bring them to a peak near 1 first.
#[no_mangle]
pub unsafe extern "C" fn interbed_predict(
    plan: *const Predictor,
    slowness: f32,
    data: *const Panels,
    prediction: *const PanelsOut,
    scratch: *mut f32,
    scratch_len: usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the crate's contract.
    unsafe {
        call(error, |call| {
            let it = call.read("plan", plan)?.check(slowness)?;
            let data = call.panels("data", data, it.plan.samples())?;
            let mut prediction = call.prediction(prediction, it.plan.samples())?;
            let scratch = call.floats_mut("scratch", scratch, scratch_len, it.scratch_len)?;
            Ok((it.plan).term(it.term, it.wave, &data, &mut prediction, scratch)?)
        })
    }
}
