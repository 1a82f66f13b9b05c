//! What the seismic formats share: bytes, samples, headers and limits.

pub(super) mod encode;
pub(super) mod file_header;
pub(super) mod foreign;
pub(super) mod framing;
pub(super) mod gain;
pub(super) mod grid;
pub(super) mod header;
pub(super) mod header_map;
pub(super) mod identity;
pub(super) mod input;
pub(super) mod limits;
pub(super) mod named_word;
pub(super) mod overrides;
pub(crate) mod path_text;
pub(super) mod place;
pub(super) mod point;
pub(super) mod positions;
pub(super) mod sample;
pub(super) mod sensor;
pub(super) mod source;
