#!/usr/bin/env bash
# Every check for ARM: lints for the Cortex-M4, the proof that nothing panics, the tests that need
# an emulator, and the budgets.
# It sets up what is missing. With INTERBED_DATA set, it also replays the third-party gather.
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/../firmware/tools.sh"
cd "$ROOT"

cortex_cargo clippy --lib --bins --examples -- --deny warnings
# Before the other examples are built, because it explains a failure to link.
tests/no-panic.sh
# Here, so that no test waits for the compiler or a download.
cortex_cargo build --bins --examples
find_qemu
find_unicorn
# The bedded earths take over a minute on QEMU's link, and run on request.
cargo test --locked --workspace --test board -- --ignored emulated:: --skip third_party_earths
benches/arm.sh
