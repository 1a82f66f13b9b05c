//! Geometry as CSV.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    interbed_fuzz::geometry(bytes);
});
