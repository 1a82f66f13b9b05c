//! SEG-Y from its binary header on: IEEE floats, two samples at 4 ms.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let template: &[(usize, &[u8])] = &[(16, &[15, 160, 0, 0, 0, 2, 0, 0, 0, 5])];
    interbed_fuzz::seismic(&[vec![0x40; 3200], interbed_fuzz::over(template, bytes)].concat());
});
