//! Plans of real Fourier transforms, for interbed's own use.
//!
//! `realfft` is generic, so whichever crate plans a transform compiles every algorithm. That is a
//! quarter of the host's code. Here it is compiled once, and not again at each edit.

use std::cell::RefCell;
use std::sync::Arc;

use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};

/// The transforms of one length. Neither is scaled.
#[derive(Clone)]
pub struct Plans<T> {
    /// From samples to the bins from zero to Nyquist.
    pub forward: Arc<dyn RealToComplex<T>>,
    /// Back to samples.
    pub inverse: Arc<dyn ComplexToReal<T>>,
}

/// A type of sample.
pub trait Real: FftNum + Default {
    /// The transforms of `len` samples, which each thread plans once.
    fn plans(len: usize) -> Plans<Self>;
}

macro_rules! cache_plans {
    ($($real:ty),*) => {$(
        impl Real for $real {
            fn plans(len: usize) -> Plans<Self> {
                thread_local!(static PLANNER: RefCell<RealFftPlanner<$real>> = RefCell::new(RealFftPlanner::new()));
                PLANNER.with_borrow_mut(|planner| Plans {
                    forward: planner.plan_fft_forward(len),
                    inverse: planner.plan_fft_inverse(len),
                })
            }
        }
    )*};
}
cache_plans!(f32, f64);
