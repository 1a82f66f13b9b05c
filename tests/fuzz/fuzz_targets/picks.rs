//! Picks files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    interbed_fuzz::with_file(bytes, |path| drop(interbed::picks::Picks::read(path)));
});
