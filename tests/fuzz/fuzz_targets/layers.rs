//! Layer tables: what is read can be written and reads back the same.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    use interbed::files::layers::{parse, to_csv};
    if let Ok(earth) = parse(bytes) {
        assert_eq!(parse(to_csv(&earth).as_bytes()).unwrap(), earth);
    }
});
