# shellcheck shell=bash
# What the ARM scripts share: a Cortex-M4 compiler and QEMU, each set up on first use.
# Source this file. Progress goes to standard error.
#
# INTERBED_ARM_ROUTE=debian takes Debian's compiler even where rustup has the target.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
TARGET_DIR=${CARGO_TARGET_DIR:-$ROOT/target}
[[ $TARGET_DIR == /* ]] || TARGET_DIR=$PWD/$TARGET_DIR
export CARGO_TARGET_DIR=$TARGET_DIR
TOOLS_DIR=$TARGET_DIR/arm-tools
CORTEX_M4=thumbv7em-none-eabihf
IMAGE_DIR=$TARGET_DIR/$CORTEX_M4/firmware
# shellcheck disable=SC2034 # For the scripts that source this one.
IMAGE=$IMAGE_DIR/interbed-stm32f405

die() {
    echo "error: $*" >&2
    exit 2
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Runs a command that needs apt's package lists, and refreshes them if it fails.
with_fresh_lists() {
    "$@" || { as_root apt-get update -qq && "$@"; }
}

apt_install() {
    command -v apt-get >/dev/null || die "install the equivalent of Debian's $*"
    dpkg -s "$@" >/dev/null 2>&1 && return
    with_fresh_lists as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-remove --no-install-recommends "$@" >&2
}

# Succeeds when the default compiler has the target's libraries, or rustup can add them.
has_rustup_target() {
    [[ ${INTERBED_ARM_ROUTE:-} != debian ]] || return 1
    [[ -d $(rustc --print target-libdir --target "$1") ]] && return
    RUSTUP_MAX_RETRIES=0 rustup target add "$1" >&2
}

# Debian's cargo, kept apart from rustup's compiler.
debian_cargo() {
    PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc /usr/bin/cargo "$@"
}

install_debian_rust() {
    local needed offered
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$ROOT/Cargo.toml")
    offered=$(apt-cache show --no-all-versions rustc-web 2>/dev/null | sed -n 's/^Version: //p') || true
    if [[ $offered ]] && dpkg --compare-versions "$offered" lt "$needed"; then
        die "Debian's Rust is $offered, and $needed is needed: install rustup, and run \`rustup target add $1\`"
    fi
    echo "rustup has no $1 here: using Debian's compiler" >&2
    apt_install rustc-web cargo-web rust-web-src rust-web-clippy
}

# Debian ships the core library's source but no Cortex-M build of it, so build that once.
build_sysroot() {
    local sysroot=$1 crate libraries
    crate=$(mktemp -d)
    libraries=$crate/sysroot/lib/rustlib/$CORTEX_M4/lib
    mkdir -p "$crate/src" "$libraries" "$TOOLS_DIR"
    printf '[package]\nname = "empty"\nedition = "2021"\n[workspace]\n' >"$crate/Cargo.toml"
    echo '#![no_std]' >"$crate/src/lib.rs"
    (cd "$crate" && RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes debian_cargo build \
        --release --target $CORTEX_M4 --target-dir built -Zbuild-std=core)
    cp "$crate/built/$CORTEX_M4"/release/deps/lib{core,compiler_builtins}-*.{rlib,rmeta} "$libraries"
    mv "$crate/sysroot" "$sysroot"
    rm -r "$crate"
}

# arm_cargo SUBCOMMAND [ARGUMENT...]: runs cargo here for the Cortex-M4.
arm_cargo() (
    local command=("$1" --target "$CORTEX_M4" "${@:2}")
    # Flags meant for the host would hide the sysroot and change the instruction counts.
    unset RUSTFLAGS CARGO_ENCODED_RUSTFLAGS
    if has_rustup_target $CORTEX_M4; then
        cargo "${command[@]}"
        return
    fi
    install_debian_rust $CORTEX_M4
    apt_install binutils-arm-none-eabi
    sysroot=$TOOLS_DIR/sysroot-$(/usr/bin/rustc --version | cut -d' ' -f2)
    [[ -d $sysroot ]] || build_sysroot "$sysroot"
    CARGO_TARGET_THUMBV7EM_NONE_EABIHF_RUSTFLAGS=--sysroot=$sysroot \
        CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER=arm-none-eabi-ld debian_cargo "${command[@]}"
)

# cortex_cargo SUBCOMMAND [ARGUMENT...]: the same on the firmware package.
cortex_cargo() (
    cd "$ROOT" || exit
    arm_cargo "$1" --locked --package interbed-firmware --features stm32f405 --profile firmware "${@:2}"
)

# raw_image ELF BIN: writes the bytes that go into flash.
raw_image() {
    local objcopy
    objcopy=$(rustc --print target-libdir)/../bin/rust-objcopy
    if ! "$objcopy" --version >/dev/null 2>&1; then
        objcopy=arm-none-eabi-objcopy
        command -v $objcopy >/dev/null || apt_install binutils-arm-none-eabi
    fi
    "$objcopy" -O binary "$1" "$2"
}

download_packages() {
    local packages
    packages=$(apt-get -s install --reinstall --no-install-recommends "$@" | awk '/^Inst/ { print $2 }')
    # shellcheck disable=SC2086 # One package to a word.
    [[ $packages ]] && apt-get download -qq -o APT::Sandbox::User="$(id -un)" $packages
}

# unpack_packages PACKAGE...: prints a new folder that holds these, and what they need that is not installed.
unpack_packages() {
    command -v apt-get >/dev/null || die "install the equivalent of Debian's $*"
    echo "unpacking $* into $TOOLS_DIR" >&2
    local staging package
    mkdir -p "$TOOLS_DIR"
    staging=$(mktemp -d "$TOOLS_DIR/unpacking.XXXXXX")
    (cd "$staging" && with_fresh_lists download_packages "$@" >&2) || die "cannot download $*"
    for package in "$staging"/*.deb; do
        dpkg -x "$package" "$staging" || die "cannot unpack $package"
        rm "$package"
    done
    echo "$staging"
}

# Sets QEMU to the emulator's path. Installing Debian's package can remove a newer qemu-utils, so
# it is unpacked under the target folder instead, which also needs no root.
find_qemu() {
    QEMU=$(command -v qemu-system-arm) && return
    QEMU=$TOOLS_DIR/qemu/qemu-system-arm
    [[ -x $QEMU ]] && return
    local staging
    staging=$(unpack_packages qemu-system-arm) || exit
    cat >"$staging/qemu-system-arm" <<'WRAPPER'
#!/bin/sh
here=$(dirname "$0") triple=$(uname -m)-linux-gnu
export LD_LIBRARY_PATH="$here/usr/lib/$triple:$here/lib/$triple:$here/usr/lib"
exec "$here/usr/bin/qemu-system-arm" "$@"
WRAPPER
    chmod +x "$staging/qemu-system-arm"
    mv -T "$staging" "$TOOLS_DIR/qemu" 2>/dev/null || rm -r "$staging"
}

# The machine that boots an STM32F405 image. Its serial ports are USART1, then USART2.
QEMU_BOARD=(-M netduinoplus2 -display none -monitor none)

# run_example NAME [QEMU_OPTION...]: runs a test image to its end, with USART1 on stdin and stdout.
run_example() {
    cortex_cargo build --example "$1" </dev/null
    find_qemu
    timeout --foreground 300 "$QEMU" "${QEMU_BOARD[@]}" -no-reboot "${@:2}" \
        -chardev stdio,id=link,signal=off -serial chardev:link -kernel "$IMAGE_DIR/examples/$1"
}

# Sets UNICORN_PYTHON to a Python that has the Unicorn emulator.
find_unicorn() {
    local folder=$TOOLS_DIR/unicorn
    UNICORN_PYTHON=$folder/bin/python
    "$UNICORN_PYTHON" -c 'import unicorn' 2>/dev/null && return
    python3 -m venv "$folder" || { apt_install python3-venv && python3 -m venv "$folder"; }
    "$folder/bin/pip" install --quiet --disable-pip-version-check 'unicorn~=2.1.4' >&2
}
