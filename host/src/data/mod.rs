//! What everything else works on: traces, layered earths and wavelets.

pub(crate) mod digest;
pub(crate) mod earth;
pub(crate) mod gather;
pub(crate) mod live;
pub(crate) mod part;
pub(crate) mod piece;
pub(crate) mod wavelet;
