#!/usr/bin/env bash
# Runs every check, after setting up what is missing.
# Set INTERBED_DATA to include the tests on third-party data; without it they show as ignored.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

step() { printf '\n== %s\n' "$*"; }

step "Tools"
cargo fmt --version 2>/dev/null || rustup component add rustfmt
cargo clippy --version 2>/dev/null || rustup component add clippy

step "Formatting and lints"
cargo fmt --all --check
rustfmt --edition 2024 --check fuzz/fuzz_targets/*.rs
cargo clippy --locked --workspace --all-targets -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --lib

step "Tests"
cargo test --locked --workspace

step "ARM: lints, the emulated board and its budgets"
tests/arm.sh
