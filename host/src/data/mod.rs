//! What everything else works on: traces, layered earths and wavelets.

pub(crate) mod attenuation;
pub(crate) mod earth;
pub(crate) mod gather;
pub(crate) mod wavelet;
