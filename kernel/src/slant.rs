//! The streaming slant stack.
