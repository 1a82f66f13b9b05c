//! SU with two samples at 4 ms.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let axis = &[0, 2, 15, 160];
    interbed_fuzz::seismic(&interbed_fuzz::over(&[(114, axis), (362, axis)], bytes));
});
