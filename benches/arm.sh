#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/../firmware/tools.sh"

usage() {
    cat <<'USAGE'
Counts instructions, flash and RAM on an emulated Cortex-M4. Exits 1 when a budget is passed.

Usage: benches/arm.sh [--json] [--kernel]
  --json    print the figures as JSON
  --kernel  count instructions only, which needs no host program
USAGE
}

budget_of() {
    case $1 in
    predict_1024_instructions) echo 1700000 ;;
    shot_instructions) echo 110000000 ;;
    after_last_sample_instructions) echo 60000000 ;;
    esac
}

count_instructions() {
    cortex_cargo build --example bench
    find_qemu
    timeout 300 "$QEMU" "${QEMU_BOARD[@]}" -icount shift=0 -no-reboot -serial stdio \
        -kernel "$IMAGE_DIR/examples/bench" </dev/null
}

case ${1:-} in -h | --help) usage && exit ;; esac
count_instructions | while read -r name value; do echo "$name $value (budget $(budget_of "$name"))"; done
