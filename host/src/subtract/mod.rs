//! The subtract module.
