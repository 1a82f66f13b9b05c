#!/bin/sh
# Times `interbed predict` with its defaults on one thread, for a shot of 4,000 traces of 6,000
# samples at 1 ms, beside the papers' frequency loop. Run it on a quiet machine. Needs GNU time, and
# 400 MB of scratch disk.
set -eu
cd "$(dirname "$0")/.."
cargo build --quiet --release --bin interbed
interbed=${CARGO_TARGET_DIR:-target}/release/interbed
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$interbed" layers --bedded 1 --q 80 --out "$scratch" >/dev/null
"$interbed" model --layers "$scratch/layers.csv" --minimum-phase 25 --dt 0.001 --samples 6000 \
    --offsets 0:4997.5:2.5 --out "$scratch" >/dev/null
bytes=$(cat "$scratch/vz.sgy" "$scratch/vx.sgy" | wc -c)
# Otherwise the first results would wait for the disk to take the inputs.
sync

echo "seconds   loops  of which busy  peak MiB  over the shot's size"
for _ in 1 2 3 4 5; do
    loop_us=$(cargo run --quiet --release -p interbed-benches --example frequency_loop)
    env time --output "$scratch/time" --format "%e %M %U %S" "$interbed" predict --threads 1 \
        --vz "$scratch/vz.sgy" --vx "$scratch/vx.sgy" --vp 1900 --vs 1000 --out "$scratch/out" >/dev/null
    rm -r "$scratch/out"
    awk -v loop="$loop_us" -v bytes="$bytes" '
        {
            printf "%7.1f  %6.0f  %13.0f  %8.0f  %20.2f\n",
                $1, 1e6 * $1 / loop, 1e6 * ($3 + $4) / loop, $2 / 1024, 1024 * $2 / bytes
        }
    ' "$scratch/time"
done
