//! A streamer at one depth.

use crate::Gather;

/// A pressure gather, direct wave included, and the depth at which it was recorded.
#[derive(Clone, Copy, Debug)]
pub struct Cable<'a> {
    pub(super) gather: &'a Gather,
    pub(super) depth_m: f64,
}

impl<'a> Cable<'a> {
    /// `depth_m` is in metres.
    pub fn new(gather: &'a Gather, depth_m: f64) -> Self {
        Self { gather, depth_m }
    }
}
