//! Sizes past which a file is refused, before any memory is set aside for it.

/// Samples in one trace: over an hour at 1 ms.
pub(super) const SAMPLES: usize = 1 << 22;
/// Traces in one shot, or in a file that is read whole.
pub(super) const TRACES: usize = 1_000_000;
/// Samples in all the traces of one shot, or of a file that is read whole: 4 GiB as `f32`.
pub(super) const VALUES: usize = 1 << 30;
/// Extended textual headers of 3,200 bytes: all that SEG-Y's signed count can declare.
pub(super) const EXTENDED_TEXT_HEADERS: usize = 32_767;
/// Additional 240-byte headers on one SEG-Y trace.
pub(super) const EXTRA_TRACE_HEADERS: usize = 255;
