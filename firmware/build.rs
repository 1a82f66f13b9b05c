//! Gives the images their linker scripts.

use std::path::PathBuf;
use std::{env, fs, io};

/// Each board's feature, its memory map, and the scripts that it adds to `link.x`.
const BOARDS: [(&str, &str, &[&str]); 4] = [
    ("STM32F405", "memory.x", &["defmt.x"]),
    ("MPS2_AN500", "examples/mps/mps2-an500.x", &[]),
    ("MPS2_AN505", "examples/mps/mps2-an505.x", &[]),
    ("MPS3_AN547", "examples/mps/mps3-an547.x", &[]),
];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rustc-check-cfg=cfg(planted_panic)");
    let board = BOARDS
        .into_iter()
        .find(|(feature, ..)| env::var_os(format!("CARGO_FEATURE_{feature}")).is_some());
    let Some(((_, memory, scripts), out)) = board.zip(env::var_os("OUT_DIR")) else {
        return Ok(());
    };
    let out = PathBuf::from(out);
    println!("cargo::rerun-if-changed={memory}");
    fs::copy(memory, out.join("memory.x"))?;
    println!("cargo::rustc-link-search={}", out.display());
    println!("cargo::rustc-link-arg=--nmagic");
    for script in ["link.x"].iter().chain(scripts) {
        println!("cargo::rustc-link-arg=-T{script}");
    }
    Ok(())
}
