//! The inverse scattering series on τ-p panels: the bare operator, with no wavelet and no gain.
//!
//! An [`Operator`] holds the choices, and [applies](Operator::apply) itself to whole panels in
//! parallel.
//!
//! ```
//! use interbed::iss::{Epsilon, Operator};
//! use interbed::kernel::{Medium, Panel, Panels};
//! use interbed::{TauP, Traces};
//!
//! // Reflections at 0.4 s and 1.0 s make a multiple at 1.6 s.
//! let mut trace = vec![0.0; 500];
//! (trace[100], trace[250]) = (0.5, 0.2);
//! let pp = TauP::new(vec![0.0], Traces::new(0.004, 500, trace)?)?;
//! let operator = Operator::new(Medium::acoustic(2000.0)?, Epsilon::constant(0.096)?);
//! let prediction = operator.apply(Panels::new(pp))?;
//! let multiple = prediction.panels.get(Panel::Pp).unwrap().traces().trace(0)[400];
//! assert!((multiple + 0.5 * 0.2 * 0.2).abs() < 1e-7);
//! # Ok::<(), interbed::Error>(())
//! ```

mod choices;
mod epsilon;
mod levelled;
mod panels;
mod worker;

pub use choices::{Order, Scale, Terms};
pub use epsilon::Epsilon;
use interbed_kernel::Medium;
use interbed_kernel::predict::Combination;
pub use panels::Prediction;
pub(crate) use panels::ensure_alike;
pub(crate) use worker::Worker;

use crate::picks::Picks;

/// What to predict, and how. It starts as `b3` in the order `restricted`.
#[derive(Clone, Debug)]
pub struct Operator {
    medium: Medium,
    epsilon: Epsilon,
    order: Order,
    terms: Terms,
    scale: Scale,
    picks: Option<Picks>,
    only: Option<Combination>,
}

impl Operator {
    /// The operator for receivers in `medium`.
    pub fn new(medium: Medium, epsilon: Epsilon) -> Self {
        Self {
            medium,
            epsilon,
            order: Order::default(),
            terms: Terms::default(),
            scale: Scale::default(),
            picks: None,
            only: None,
        }
    }

    /// Sets the order of the series' terms. Elimination orders by τ alone.
    #[must_use]
    pub fn with_order(mut self, order: Order) -> Self {
        self.order = order;
        self
    }

    /// Sets what [`apply`](Self::apply) computes.
    #[must_use]
    pub fn with_terms(mut self, terms: Terms) -> Self {
        self.terms = terms;
        self
    }

    /// Sets the scale with which [`apply`](Self::apply) eliminates.
    #[must_use]
    pub fn with_scale(mut self, scale: Scale) -> Self {
        self.scale = scale;
        self
    }

    /// Gives the picks that the orders `best-fit` and `cross` need.
    #[must_use]
    pub fn with_picks(mut self, picks: Picks) -> Self {
        self.picks = Some(picks);
        self
    }

    /// Keeps one mode combination of the series' terms and leaves out the others.
    #[must_use]
    pub fn only(mut self, combination: Combination) -> Self {
        self.only = Some(combination);
        self
    }
}
