//! SEG-2 with one trace of four samples.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let template: &[(usize, &[u8])] = &[
        (0, &[0x55, 0x3a, 1, 0, 8, 0, 1, 0, 1]),
        (32, &[40]),
        (40, &[0x22, 0x44, 72, 0, 8, 0, 0, 0, 4, 0, 0, 0, 1]),
        (72, b"\x16\0SAMPLE_INTERVAL .01\0\x0c\0DELAY .02"),
    ];
    interbed_fuzz::seismic(&interbed_fuzz::over(template, bytes));
});
