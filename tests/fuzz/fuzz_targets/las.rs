//! Well logs, read and blocked into layers.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    use interbed::files::las::{Blocking, Log};
    let _ = Log::parse(bytes).and_then(|log| log.block(&Blocking::default()));
});
