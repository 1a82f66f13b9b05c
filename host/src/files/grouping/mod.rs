//! From a stream of traces to shots, with their components paired.

pub(super) mod boundaries;
pub(super) mod component_order;
pub(super) mod pairing;
pub(super) mod part;
pub(super) mod rotation;
pub(super) mod shot;
pub(super) mod shots;
pub(super) mod splitter;
