//! Sizes past which a file is refused, before any memory is set aside for it.

/// Samples in one trace: over an hour at 1 ms.
pub(in crate::files) const SAMPLES: usize = 1 << 22;
/// Traces in one shot, or in a file that is read whole.
pub(in crate::files) const TRACES: usize = 1_000_000;
/// Samples in all the traces of one shot, or of a file that is read whole: 4 GiB as `f32`.
pub(in crate::files) const VALUES: usize = 1 << 30;
/// Extended textual headers of 3,200 bytes: all that SEG-Y's signed count can declare.
pub(in crate::files) const EXTENDED_TEXT_HEADERS: usize = 32_767;
/// Additional 240-byte headers on one SEG-Y trace.
pub(in crate::files) const EXTRA_TRACE_HEADERS: usize = 255;
