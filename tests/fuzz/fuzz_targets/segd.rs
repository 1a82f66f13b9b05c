//! SEG-D 8058 with one channel of two samples.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let template: &[(usize, &[u8])] = &[
        (2, &[0x80, 0x58]),
        (11, &[0x10]),
        (22, &[16, 0, 0, 0, 0, 1, 1]),
        (69, &[1, 0, 0, 0, 1, 0x10]),
        (98, &[1]),
    ];
    interbed_fuzz::seismic(&interbed_fuzz::over(template, bytes));
});
