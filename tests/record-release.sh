#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/../firmware/tools.sh"

usage() {
    cat <<'USAGE'
Builds a released commit, and has it write the fixtures in tests/releases/COMMIT.

Usage: tests/record-release.sh COMMIT
USAGE
}

case ${1:-} in -h | --help) usage && exit ;; esac
[[ $# == 1 ]] || { usage >&2 && exit 2; }
commit=$(git -C "$ROOT" rev-parse --verify --short=7 "$1^{commit}")
tree=$TARGET_DIR/releases/$commit
recorded=$tree/recorded

rm -rf "$recorded" "$tree/tests"
mkdir -p "$recorded"
git -C "$ROOT" archive "$commit" | tar -C "$tree" -xf -
cd "$tree"
# Shared with today's code, cargo would take one tree's build for the other's.
export CARGO_TARGET_DIR=$tree/target

# The first release is older than the recorder, and borrows the one that its fixtures came with.
if [[ ! -d tests/tests/released ]]; then
    recorder=$(git -C "$ROOT" log -1 --format=%H -- "tests/releases/$commit")
    git -C "$ROOT" archive "$recorder" tests/tests/released | tar -xf -
    cargo add --quiet --package interbed-tests --dev --no-default-features cobs@0.5 crc@3 postcard@1
fi
INTERBED_RECORD_INTO=$recorded cargo test --workspace --test released -- --ignored --exact record
python3 -B "$ROOT/tests/api/check.py" --record "$tree" >"$recorded/api.txt"

rm -rf "$ROOT/tests/releases/$commit"
mv "$recorded" "$ROOT/tests/releases/$commit"
