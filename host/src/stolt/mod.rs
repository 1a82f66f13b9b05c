//! The stolt module.
