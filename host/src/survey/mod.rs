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
    /// `shots` are finished: this fraction of the work, if the input's length is known.
    fn advance(&self, shots: u64, fraction: Option<f64>);
    /// What [`advance`](Self::advance) counts, in the plural.
    fn unit(&self) -> &'static str;
}
