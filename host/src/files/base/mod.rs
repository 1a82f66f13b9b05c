//! What the seismic formats share: bytes, samples, headers and limits.

pub(super) mod file_header;
pub(super) mod framing;
pub(super) mod gain;
pub(super) mod header;
pub(super) mod input;
pub(super) mod limits;
pub(super) mod named_word;
pub(super) mod overrides;
pub(super) mod place;
pub(super) mod point;
pub(super) mod positions;
pub(super) mod sample;
pub(super) mod sensor;
pub(super) mod source;
