//! The iss module.
