//! Runs the prediction over a whole file: in parallel, in bounded memory, resumably.

mod gathers;
mod journal;
mod merge;
mod pipeline;
mod process;
mod publish;
mod run;
mod section;
mod shard;
mod shots;
mod state;
mod tally;

pub(crate) use merge::{Merged, merge};
pub(crate) use section::{Section, SectionTally};
pub(crate) use shard::Shard;
pub(crate) use shots::{Featured, Survey};
pub(crate) use tally::Tally;

/// Where a run tells of itself.
pub(crate) trait Monitor {
    fn warn(&self, text: &str);
    /// This fraction of the work is finished, if the input's length is known.
    fn advance(&self, fraction: Option<f64>);
    /// What the work is made of, in the plural.
    fn unit(&self) -> &'static str;
}
