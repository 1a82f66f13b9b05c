#!/usr/bin/env bash
# Lints and tests the Python package on cargo's own build of the extension, after setting up what is
# missing. Arguments go to pytest. install-check.sh tests the wheel.
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/../../firmware/tools.sh"
cd "$ROOT/host/python"

tools=$TARGET_DIR/python
if ! cmp -s tests/requirements.txt "$tools/requirements.txt"; then
    python3 -m venv "$tools" || { apt_install python3-venv && python3 -m venv "$tools"; }
    "$tools/bin/pip" install --quiet --no-compile --requirement tests/requirements.txt
    cp tests/requirements.txt "$tools"
fi

"$tools/bin/ruff" check --no-cache
"$tools/bin/ruff" format --no-cache --check
"$tools/bin/mypy" --cache-dir "$tools/mypy" interbed

cargo build --locked --release --package interbed --package interbed-python
package=$(mktemp -d)
trap 'rm -r "$package"' EXIT
cp -r interbed "$package"
[[ $OSTYPE == darwin* ]] && ending=dylib || ending=so
cp "$TARGET_DIR/release/libinterbed_python.$ending" "$package/interbed/_native.abi3.so"

# The tests start Python several times, so its bytecode is kept, outside the source.
export PYTHONPYCACHEPREFIX=$tools/bytecode PYTHONDONTWRITEBYTECODE=
INTERBED=$TARGET_DIR/release/interbed PYTHONPATH=$package "$tools/bin/pytest" -p no:cacheprovider "$@"
