//! SPS: the header record makes sure that it is not taken for a table.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    interbed_fuzz::geometry(&[b"H00 ", bytes].concat());
});
