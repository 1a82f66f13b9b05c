#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/tools.sh"

usage() {
    cat <<'USAGE'
Builds the STM32F405 image as .elf and .bin, and flashes it.

Usage: firmware/flash.sh [--probe-rs | --dfu | --build-only] [--bench]
  --probe-rs    flash through a debug probe (the default, where probe-rs is installed)
  --dfu         flash over USB with dfu-util; reset the board with BOOT0 high first
  --build-only  flash nothing
  --bench       take the benchmark image, which prints cycle counts on USART1
USAGE
}

tool=probe-rs
command -v probe-rs >/dev/null || ! command -v dfu-util >/dev/null || tool=dfu-util
target=(--bin interbed-stm32f405) built=$IMAGE
for argument; do
    case $argument in
    --probe-rs) tool=probe-rs ;;
    --dfu) tool=dfu-util ;;
    --build-only) tool= ;;
    --bench) target=(--example bench) built=$IMAGE_DIR/examples/bench ;;
    -h | --help) usage && exit ;;
    *) usage >&2 && exit 2 ;;
    esac
done

cortex_cargo build "${target[@]}"
cp "$built" "$built.elf"
raw_image "$built.elf" "$built.bin"
printf '%s\n' "$built.elf" "$built.bin"

[[ $tool ]] || exit 0
command -v "$tool" >/dev/null || die "$tool is not installed: see docs/recorder/flashing.md"
if [[ $tool == probe-rs ]]; then
    probe-rs download --chip STM32F405RGTx --verify "$built.elf"
    probe-rs reset --chip STM32F405RGTx
else
    # The chip leaves without answering, which dfu-util can take for a failure.
    dfu-util --device 0483:df11 --alt 0 --dfuse-address 0x08000000:leave --download "$built.bin" 2>&1 |
        tee "$built.dfu.log" || grep -q "File downloaded successfully" "$built.dfu.log"
    echo "set BOOT0 low again, or the next reset starts the boot loader" >&2
fi
