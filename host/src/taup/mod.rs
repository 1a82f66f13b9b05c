//! The taup module.
