//! Revision 2's Trace Header Extension 1. A word of it that is not zero overrules the usual one.

use crate::files::base::header::{TraceHeader, Word};
use crate::files::base::sample::ByteOrder;

/// Moves what the extension says into the trace's header, as outputs have no extension.
pub(in crate::files) fn apply(extension: &[u8], order: ByteOrder, header: &mut TraceHeader) {
    // Bytes count from 1, as in the standard.
    let number = |first: usize| order.u64(extension, first - 1);
    let real = |first| {
        Some(f64::from_bits(number(first)))
            .filter(|value| value.is_normal() && value.abs() < i32::MAX.into())
    };
    for (first, word) in [(17, Word::RECORD), (25, Word::ENSEMBLE)] {
        if let Ok(value @ 1..) = i32::try_from(number(first)) {
            header.set(word, value);
        }
    }
    header.overrule_coordinates([97, 105, 113, 121].map(real));
    if let Some(offset) = real(129) {
        header.set_offset(offset);
        header.keep_offset_in_coordinates();
    }
    if let Some(interval_us) = real(145).filter(|&interval| interval > 1e-3) {
        header.dt_s = interval_us / 1e6;
    }
}
