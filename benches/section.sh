#!/bin/sh
# Times `interbed section` on one thread for a short and a long line of 1,500 samples, beside the
# papers' frequency loop. Run it on a quiet machine. Needs perl, GNU time, and 19 KB of scratch disk
# for each trace.
#
# Usage: benches/section.sh [SHORT_TRACES [LONG_TRACES]]     (default: 10000 100000)
set -eu
cd "$(dirname "$0")/.."
short=${1:-10000}
long=${2:-100000}
samples=1500
cargo build --quiet --release --bin interbed
interbed=${CARGO_TARGET_DIR:-target}/release/interbed
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$interbed" layers --bedded 1 --q 150 --out "$scratch" >/dev/null
"$interbed" model --layers "$scratch/layers.csv" --ricker 25 --samples "$samples" --slownesses 0:0:1 \
    --out "$scratch" >/dev/null
"$interbed" convert "$scratch/pp.sgy" "$scratch/trace.su"

# Writes the trace $1 times: folded, gained by t, and with noise 20 dB down.
line() {
    perl -e '
        my ($traces) = @ARGV;
        srand 1;
        local $/;
        my ($header, @trace) = unpack "a240 f<*", <STDIN>;
        @trace = map { $trace[$_] * ($_ + 25) } 0 .. $#trace;
        my $power = 0;
        $power += $_ * $_ / @trace for @trace;
        my @folds = map {
            my $shift = 9 + int(9 * sin($_ * 6.2832 / 251));
            $header . pack "f<*", map { $_ + 0.35 * sqrt($power) * (rand() - 0.5) } ((0) x $shift, @trace)[0 .. $#trace];
        } 0 .. 1003;
        print $folds[$_ % @folds] for 0 .. $traces - 1;
    ' "$1" <"$scratch/trace.su" >"$scratch/line.su"
}

# Prints: traces, seconds, peak memory in KiB.
measure() {
    line "$1"
    env time --output "$scratch/time" --format "$1 %e %M" \
        "$interbed" section "$scratch/line.su" --threads 1 --out "$scratch/out" >/dev/null
    rm -r "$scratch/out"
    cat "$scratch/time"
}

loop_us=$(cargo run --quiet --release -p interbed-benches --example frequency_loop)
{
    measure "$short"
    measure "$long"
} | awk -v loop="$loop_us" '
    BEGIN { print " traces   seconds  traces a second  loops a trace  peak MiB" }
    {
        printf "%7d  %8.1f  %15.0f  %13.1f  %8.1f\n", $1, $2, $1 / $2, 1e6 * $2 / $1 / loop, $3 / 1024
        traces[NR] = $1; time[NR] = $2; memory[NR] = $3
    }
    END {
        printf "The loop takes %.0f microseconds for 1,024 samples.\n", loop
        printf "%g times the traces take %.2f times as long, in %.2f times the memory.\n",
            traces[2] / traces[1], time[2] / time[1], memory[2] / memory[1]
    }
'
