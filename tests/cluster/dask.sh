#!/usr/bin/env bash
# Runs the Dask example on a local cluster. Its results must have the bytes of one run.
# INTERBED names the program to try; without it, a release build is made.
set -euo pipefail
# shellcheck source=tests/cluster/survey.sh
source "$(dirname "$0")/survey.sh"

EXAMPLE=$ROOT/tests/cluster/predict_on_dask.py
VENV=$TARGET_DIR/dask

if [[ ! -x $VENV/bin/mypy ]]; then
    python3 -m venv "$VENV" || { apt_install python3-venv && python3 -m venv "$VENV"; }
    "$VENV/bin/pip" install --quiet --disable-pip-version-check --no-compile distributed mypy
fi
# Dask's own functions have few annotations.
"$VENV/bin/mypy" --strict --allow-untyped-calls --cache-dir "$VENV/mypy" "$EXAMPLE"

"$VENV/bin/python" "$EXAMPLE" --shards 5 --out line12 -- "${PREDICT[@]}"
assert_bytes_of_one_run

if "$VENV/bin/python" "$EXAMPLE" --shards 2 --out refused -- --pressure absent.sgy --vp 1480 2>refusal.txt; then
    die "the example passed over a failure"
fi
grep absent.sgy refusal.txt >/dev/null || die "the example hid the cause of a failure"
