//! Prediction over laterally varying earths, in the coupled plane-wave domain.
//!
//! Many shots become one reflection matrix over receiver and source slownesses, and the predictor
//! sums over the slownesses of the two inner legs (Sun and Innanen, 2016, eq. 58). The same code
//! serves a line, with P and SV, and an area, with slowness vectors and P, SV and SH.
//!
//! A [`Job`] goes from shots to demultipled shots, and states its cost before it starts.
//! [`PlaneWaves`] is the bare operator, which also takes sources of shear waves.
//!
//! ```
//! use interbed::methods::lateral::{Grid, PlaneWaves, Wave::P};
//! use interbed::kernel::Medium;
//!
//! let (medium, grid) = (Medium::acoustic(2000.0)?, Grid::line(2e-4, 2)?);
//! let mut data = PlaneWaves::zeros(medium, grid, [P, P], 0.004, 200)?;
//! // A flat reflector, over a dipping one that turns each plane wave into the other.
//! for (up, down) in [(0, 1), (1, 0)] {
//!     data.trace_mut((P, up), (P, up)).unwrap()[50] = 0.5;
//!     data.trace_mut((P, up), (P, down)).unwrap()[110] = 0.2;
//! }
//! let multiples = data.predict(0.04, 125.0)?;
//! assert!((multiples.trace((P, 0), (P, 0)).unwrap()[170] + 0.02).abs() < 1e-6);
//! # Ok::<(), interbed::Error>(())
//! ```

mod grid;
mod job;
mod matching;
pub(crate) mod mirror;
mod predictor;
mod product;
pub(crate) mod split;
mod stations;
mod transform;
mod waves;

pub use grid::{Grid, Vector};
pub(crate) use job::ensure_memory;
pub use job::{Job, JobPlan, JobSettings, Outcome};
pub use split::Sensors;
pub use stations::Spread;
pub use waves::{Channel, PlaneWaves, Wave};

// The names in release 389b9f8.
#[doc(hidden)]
pub use {JobPlan as Plan, JobSettings as Settings};
