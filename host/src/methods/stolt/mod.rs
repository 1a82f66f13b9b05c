//! Elastic Stolt migration with the velocities at the receivers, and prediction in pseudo-depth.
//!
//! Panel ij goes from frequency to the vertical wavenumber kz = ν_i + ν_j, at a fixed horizontal
//! slowness p or wavenumber k = ωp, and from there to pseudo-depth. The predictor then orders
//! events by that depth (Sun and Innanen, input preparation, part 2, eq. 1 and 3).
//!
//! ```
//! use interbed::kernel::{Medium, Panel, Panels};
//! use interbed::methods::stolt::{Domain, Migration};
//! use interbed::{TauP, Traces};
//!
//! let mut trace = vec![0.0; 200];
//! trace[100] = 1.0;
//! let panels = Panels::new(TauP::new(vec![0.0], Traces::new(0.004, 200, trace)?)?);
//! let migration = Migration::new(&panels, Medium::acoustic(2000.0)?, Domain::Slowness, 100.0)?;
//! let image = migration.images().get(Panel::Pp).unwrap();
//! assert!(image.values()[(400.0 / image.dz_m()).round() as usize] > 0.6);
//! # Ok::<(), interbed::Error>(())
//! ```

mod dispersion;
mod geometry;
mod migrate;
mod predict;

// The path of release 389b9f8.
#[doc(hidden)]
pub use super::DepthSection as Section;
pub use geometry::Domain;
pub use migrate::Migration;
