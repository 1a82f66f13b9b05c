#!/usr/bin/env bash
# Runs the README's sh blocks as printed, in a copy of the checkout.
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/../firmware/tools.sh"

commands=$(awk '/^```/ { inside = ($0 == "```sh"); next } inside' "$ROOT/README.md")
[[ $commands ]] || die "README.md has no sh block"

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
mkdir "$scratch/checkout" "$scratch/absent"
# With the files' times and the target folder kept, every command shares one release build.
tar -C "$ROOT" --exclude=./.git --exclude=target --exclude=node_modules --exclude=./demo \
    --exclude=".${TARGET_DIR#"$ROOT"}" -cf - . | tar -C "$scratch/checkout" -xf -
cd "$scratch/checkout"
export CARGO_INSTALL_ROOT=$scratch/installed

# tests/all.sh calls this script, so it is emptied. Its mode stays, and is tested.
printf '#!/bin/sh\n' >tests/all.sh
# Until the README installs the program, this hides any that the user has.
printf '#!/bin/sh\necho "interbed is not installed yet" >&2; exit 127\n' >"$scratch/absent/interbed"
chmod +x "$scratch/absent/interbed"
PATH=$CARGO_INSTALL_ROOT/bin:$scratch/absent:$PATH

# The reader's own shot: vz.sgy and vx.sgy.
printf '%s\n' thickness_m,vp,vs,rho 400,2000,1200,1500 700,3500,2000,2250 inf,2500,1300,1600 \
    >"$scratch/layers.csv"
cargo run --quiet --locked --release --bin interbed -- model --layers "$scratch/layers.csv" \
    --ricker 15 --samples 640 --offsets=0:1000:20 --out .

bash -euxo pipefail -c "$commands" </dev/null

while read -r file; do
    [[ -s $file ]] || die "the README says that a command writes $file, and none did"
done < <(sed -n 's/.*#.* writes \([^ ,]*\).*/\1/p' <<<"$commands")
