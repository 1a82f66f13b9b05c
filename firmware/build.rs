//! Gives the STM32F405 images their linker scripts.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rustc-check-cfg=cfg(planted_panic)");
    let Some(out) = env::var_os("CARGO_FEATURE_STM32F405").and(env::var_os("OUT_DIR")) else {
        return Ok(());
    };
    let out = PathBuf::from(out);
    fs::write(out.join("memory.x"), include_str!("memory.x"))?;
    println!("cargo::rustc-link-search={}", out.display());
    for argument in ["--nmagic", "-Tlink.x", "-Tdefmt.x"] {
        println!("cargo::rustc-link-arg={argument}");
    }
    Ok(())
}
