//! The predictor.
