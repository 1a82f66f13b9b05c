//! Shaping a prediction to the data before it is subtracted.

mod analytic;
mod filter;
mod knots;
mod plan;
mod presence;
mod prior;
mod settings;
mod smooth;
#[cfg(test)]
mod tests;
mod weights;
mod windows;

pub(crate) use filter::{Filters, Row, add_delayed};
pub(crate) use plan::{Plan, Station, Trust};
pub(crate) use presence::Presence;
pub use settings::{Matching, Method, Norm};

impl Plan {
    /// The sum of the matched terms for each row of each station.
    pub(crate) fn matched(&self, stations: &[Station]) -> Vec<Vec<Vec<f32>>> {
        match self.method {
            _ if stations.iter().all(Vec::is_empty) => vec![Vec::new(); stations.len()],
            Method::Smooth => smooth::matched(stations, self),
            Method::Windows => windows::matched(stations, self),
        }
    }
}
