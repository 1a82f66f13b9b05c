//! Wavelet estimation and compensation.
