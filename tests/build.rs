//! Sets `cfg(third_party_data)` when `INTERBED_DATA` is set, so that the tests
//! which need that data are reported as ignored without it.

fn main() {
    println!("cargo::rerun-if-env-changed=INTERBED_DATA");
    println!("cargo::rustc-check-cfg=cfg(third_party_data)");
    if std::env::var_os("INTERBED_DATA").is_some_and(|path| !path.is_empty()) {
        println!("cargo::rustc-cfg=third_party_data");
    }
}
