#!/usr/bin/env bash
# Installs the package as users do, from a wheel and from the last commit's git URL, each into a clean
# environment outside the checkout. Each must then agree with cargo's build of the command line.
# It compiles the host three times, so CI leaves it out.
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/../../firmware/tools.sh"

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"
cp "$ROOT/host/python/tests/installed.py" .
cargo build --locked --release --manifest-path "$ROOT/Cargo.toml" --bin interbed

check() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet "$2"
    "$1/bin/python" -I installed.py "$TARGET_DIR/release/interbed"
}

python3 -m venv builder
builder/bin/pip install --quiet maturin
builder/bin/maturin build --release --manifest-path "$ROOT/host/python/Cargo.toml" --out .
check from-wheel ./interbed-*-abi3-*.whl
check from-git "git+file://$ROOT@$(git -C "$ROOT" rev-parse HEAD)#subdirectory=host/python"
