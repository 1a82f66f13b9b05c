# shellcheck shell=bash
# What the trials on a cluster share. Sourcing it puts `interbed` on the path, and moves to a new
# folder, $SCRATCH, that holds line12.sgy and the results of one run on it.

# shellcheck source=firmware/tools.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../firmware/tools.sh"

SHOTS=20
# The last shot of the third of 16 shards. It is long, which leaves time to kill that shard part way.
SLOW_SHOT=19
PREDICT=(--pressure line12.sgy --vp 1480)

if [[ -z ${INTERBED:-} ]]; then
    (cd "$ROOT" && cargo build --quiet --locked --release --bin interbed)
    INTERBED=$TARGET_DIR/release/interbed
fi
SCRATCH=$(mktemp -d)
trap 'rm -r "$SCRATCH"' EXIT
mkdir "$SCRATCH/bin"
ln -s "$(realpath "$(command -v "$INTERBED")")" "$SCRATCH/bin/interbed"
PATH=$SCRATCH/bin:$PATH
cd "$SCRATCH" || exit

# Prints a shot as SU, with this field record number. The sea deepens along the line.
model_shot() {
    local samples=400
    (($1 != SLOW_SHOT)) || samples=2400
    printf '%s\n' thickness_m,vp,vs,rho "$((200 + 2 * $1)),1480,0,1000" 300,2200,0,2100 inf,1800,0,1500 >layers.csv
    interbed model --layers layers.csv --source point --ricker 15 --dt 0.004 --samples $samples \
        --offsets=0:600:10 --out shot >/dev/null
    interbed convert shot/pressure.sgy shot/pressure.su >/dev/null
    perl -e '$/ = \(240 + 4 * $ARGV[1]); substr($_, 8, 4) = pack("V", $ARGV[0]), print while <STDIN>' \
        "$1" $samples <shot/pressure.su
}

assert_bytes_of_one_run() {
    diff --recursive --brief one-run line12 || die "the merged shards differ from one run"
    echo "The shards of $SHOTS shots give the bytes of one run in:" line12/*
}

for ((shot = 1; shot <= SHOTS; shot++)); do model_shot $shot; done >line12.su
interbed convert line12.su line12.sgy >/dev/null
interbed predict "${PREDICT[@]}" --out one-run >one-run.log 2>&1 || die "$(cat one-run.log)"
if grep --quiet '"error": "' one-run/qc.json; then
    die "one run passed over some shots: $(cat one-run.log)"
fi
