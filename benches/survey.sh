#!/bin/sh
# Times `interbed predict` on a short and a long survey, and on one thread and two.
# Run it on a quiet machine. Needs perl, GNU time, and 1.4 MB of scratch disk for each shot.
#
# Usage: benches/survey.sh [SHORT_SHOTS [LONG_SHOTS]]     (default: 100 1000)
# INTERBED names the program to measure; without it, a release build is made.
set -eu
cd "$(dirname "$0")/.."
short=${1:-100}
long=${2:-1000}
samples=500
if [ -z "${INTERBED:-}" ]; then
    cargo build --quiet --release --bin interbed
    INTERBED=${CARGO_TARGET_DIR:-target}/release/interbed
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

printf '%s\n' thickness_m,vp,vs,rho 400,2000,1200,1500 700,3500,2000,2250 inf,2500,1300,1600 >"$scratch/layers.csv"
"$INTERBED" model --layers "$scratch/layers.csv" --source point --ricker 15 --dt 0.004 \
    --samples "$samples" --offsets=-1000:1000:10 --out "$scratch" >/dev/null
"$INTERBED" convert "$scratch/vz.sgy" "$scratch/shot.su"

# Writes the shot $1 times, each with its own field record number (bytes 9-12).
survey() {
    perl -e '
        my ($shots, $samples) = @ARGV;
        $/ = \(240 + 4 * $samples);
        my @traces = <STDIN>;
        for my $record (1 .. $shots) { substr($_, 8, 4) = pack("V", $record), print for @traces }
    ' "$1" "$samples" <"$scratch/shot.su" >"$scratch/survey.su"
}

# Prints: shots, threads, seconds, peak memory in KiB.
measure() {
    env time --output "$scratch/time" --format "$1 $2 %e %M" \
        "$INTERBED" predict --vz "$scratch/survey.su" --vp 2000 --vs 1200 --threads "$2" --out "$scratch/out" >/dev/null
    rm -r "$scratch/out"
    cat "$scratch/time"
}

{
    survey "$short"
    measure "$short" 1
    measure "$short" 2
    survey "$long"
    measure "$long" 2
} >"$scratch/results"

awk '
    BEGIN { print "shots  threads   seconds  peak MiB" }
    { printf "%5d  %7d  %8.1f  %8.1f\n", $1, $2, $3, $4 / 1024; shots[NR] = $1; time[NR] = $3; memory[NR] = $4 }
    END {
        printf "Two threads are %.2f times as fast as one.\n", time[1] / time[2]
        printf "%g times the shots take %.2f times as long, in %.2f times the memory.\n",
            shots[3] / shots[2], time[3] / time[2], memory[3] / memory[2]
    }
' "$scratch/results"
