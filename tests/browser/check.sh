#!/usr/bin/env bash
# Lints the report's script and drives it in Chromium, after setting up what is missing.
# INTERBED and CHROMIUM name another program or browser. --set-up only sets up, and other
# arguments go to `node --test`.
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/../../firmware/tools.sh"
cd "$ROOT"

command -v npm >/dev/null || apt_install nodejs npm
[[ ${CHROMIUM:-} ]] || command -v chromium >/dev/null || apt_install chromium fonts-dejavu-core
tools=tests/browser/node_modules
if ! cmp -s tests/browser/package-lock.json $tools/installed.json; then
    npm ci --prefix tests/browser --ignore-scripts --no-audit --no-fund --loglevel error
    cp tests/browser/package-lock.json $tools/installed.json
fi
[[ ${1:-} != --set-up ]] || exit 0

sources=(host/src/report/viewer/script tests/browser/*.js)
$tools/.bin/prettier --print-width 100 --check "${sources[@]}"
$tools/.bin/eslint --config tests/browser/eslint.config.js "${sources[@]}"
$tools/.bin/tsc --project tests/browser

[[ ${INTERBED:-} ]] || cargo build --locked --release --package interbed
INTERBED=${INTERBED:-$TARGET_DIR/release/interbed} CHROMIUM=${CHROMIUM:-$(command -v chromium)} \
    node --test --test-reporter spec "$@" tests/browser/viewer.test.js
