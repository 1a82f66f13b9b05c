#!/usr/bin/env bash
# Links firmware/examples/no_panic.rs, which proves that the functions it lists cannot panic.
# If it does not link, this names the functions and lines that hold a path to a panic.
# Usage: tests/no-panic.sh [CORE]
set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/../firmware/tools.sh"

use_core "${1:-cortex-m4}"
MISSING=a_panic_is_reachable
PROOF=$IMAGE_DIR/examples/no_panic

build() {
    cortex_cargo rustc --quiet --example no_panic -- "$@"
}

# Reads a disassembly, and prints the address and function of each call into core's panics.
calls_to_panics() {
    awk -F'\t' '
        function label(text) { sub(/^[^<]*</, "", text); sub(/>:?$/, "", text); return text }
        /^[0-9a-f]+ </ { current = label($0) }
        $2 ~ /^b/ && $3 ~ /</ { n++; at[n] = $1; from[n] = current; to[n] = label($3) }
        END {
            for (i = 1; i <= n; i++) if (to[i] ~ /rust_begin_unwind$/) panics[to[i]] = 1
            do {
                grew = 0
                for (i = 1; i <= n; i++)
                    if (to[i] in panics && !(from[i] in panics) && from[i] ~ /^<?core::/)
                        grew = panics[from[i]] = 1
            } while (grew)
            for (i = 1; i <= n; i++)
                if (to[i] in panics && !(from[i] in panics)) {
                    gsub(/[ :]/, "", at[i])
                    print at[i], from[i] " calls " to[i]
                }
        }'
}

# Links in spite of the missing symbol, to see what leads to it.
explain() {
    build "$@" -Clink-arg=--unresolved-symbols=ignore-all
    command -v arm-none-eabi-objdump >/dev/null || apt_install binutils-arm-none-eabi
    arm-none-eabi-objdump --disassemble --demangle --no-show-raw-insn "$PROOF" | calls_to_panics |
        while read -r address call; do
            echo "$call"
            # Innermost first. The optimiser drops the line of a call that several checks share.
            arm-none-eabi-addr2line --inlines --exe "$PROOF" "$address" |
                awk '!/\/library\/core\// { print "    at " $1 }'
        done
}

if ! refusal=$(build 2>&1); then
    [[ $refusal == *undefined*$MISSING* ]] || die "$refusal"
    explain >&2
    die "a panic is reachable: see kernel/src/bounds.rs for slicing that has none"
fi

# The method is the same on every core, so one shows that it can fail.
if [[ $CORE == cortex-m4 ]]; then
    if refusal=$(build --cfg planted_panic 2>&1); then
        die "the proof cannot fail: it linked with a planted panic"
    fi
    [[ $refusal == *undefined*$MISSING* ]] || die "$refusal"
    [[ $(explain --cfg planted_panic) == no_panic::planted_panic* ]] ||
        die "the planted panic was not traced to its function"
fi
echo "no panic is reachable on the $CORE"
