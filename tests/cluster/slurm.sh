#!/usr/bin/env bash
# Runs the job array of docs/reference/surveys.md, as printed, on a one-node Slurm of its own. One
# task is killed part way and requeued. The merged shards must have the bytes of one run.
# INTERBED names the program to try; without it, a release build is made.
set -euo pipefail

# Slurm listens on the address of the machine's name.
[[ $(getent ahostsv4 "$(hostname)") == 127.* ]] || {
    echo "error: the name $(hostname) must stand for a loopback address in /etc/hosts" >&2
    exit 2
}
# shellcheck source=tests/cluster/survey.sh
source "$(dirname "$0")/survey.sh"

VICTIM=3
SLURM=$TOOLS_DIR/slurm
STATE=$SCRATCH/slurm
daemons=()

# Installing the packages would start the system's own daemons.
find_slurm() {
    local staging triple
    if [[ ! -d $SLURM ]]; then
        staging=$(unpack_packages slurmctld slurmd slurm-client slurm-wlm-basic-plugins munge)
        mv -T "$staging" "$SLURM"
    fi
    triple=$(uname -m)-linux-gnu
    PLUGINS=$SLURM/usr/lib/$triple/slurm-wlm
    export PATH=$SLURM/usr/bin:$SLURM/usr/sbin:$PATH LD_LIBRARY_PATH=$PLUGINS:$SLURM/usr/lib/$triple
}

free_port() {
    perl -MIO::Socket::INET -e 'print IO::Socket::INET->new(LocalAddr => "127.0.0.1", Listen => 1)->sockport'
}

# The node claims room for two tasks at a time, whatever it has.
configure() {
    local address
    address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }')
    unset "${!SLURM_@}" "${!SBATCH_@}"
    export SLURM_CONF=$STATE/slurm.conf
    cat >"$SLURM_CONF" <<CONF
ClusterName=trial
SlurmctldHost=$(hostname --short)($address)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$STATE/munge.socket,cred_expire=10
PluginDir=$PLUGINS
StateSaveLocation=$STATE/saved
SlurmdSpoolDir=$STATE/spool
SlurmctldPidFile=$STATE/slurmctld.pid
SlurmdPidFile=$STATE/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=node NodeHostname=$(hostname --short) NodeAddr=$address CPUs=16
PartitionName=all Nodes=node Default=YES
CONF
}

start() {
    "$@" >"$STATE/$1.log" 2>&1 &
    daemons=($! "${daemons[@]}")
}

stop() {
    local status=$? daemon
    if ((status != 0)); then
        tail -n 15 "$STATE"/*.log >&2 || true
        [[ -z ${job:-} ]] || { scancel --partition all && await 30 is_queue_empty; } || true
    fi
    for daemon in "${daemons[@]}"; do
        kill "$daemon" 2>/dev/null && wait "$daemon" || true
    done
    rm -r "$SCRATCH"
}

# await SECONDS COMMAND...
await() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || { echo "error: waited in vain for: ${*:2}" >&2 && return 1; }
        sleep 0.2
    done
}

is_node_idle() { [[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]]; }
is_queue_empty() { [[ $(squeue --noheader | wc -l) == 0 ]]; }

# Prints the block with this number, of those that the manual leaves to this script.
from_manual() {
    awk -v wanted="$1" '
        /^```/ { inside = above ~ /slurm\.sh/ && ++count == wanted; next }
        inside
        { above = $0 }
    ' "$ROOT/docs/reference/surveys.md"
}

find_slurm
trap stop EXIT
mkdir "$STATE" "$STATE"/{saved,spool}
configure
mungekey --create --keyfile "$STATE/munge.key"
# Forced, because other users cannot reach the socket.
start munged --foreground --force --key-file "$STATE/munge.key" --socket "$STATE/munge.socket" \
    --pid-file "$STATE/munged.pid" --seed-file "$STATE/munge.seed"
await 10 test -S "$STATE/munge.socket"
start slurmctld-wlm -D
start slurmd-wlm -D -N node -d "$SLURM/usr/sbin/slurmstepd-wlm"
await 60 is_node_idle
sinfo --version

from_manual 1 >predict.sh
# It sets $job.
eval "$(from_manual 2)"

await 300 test -s "line12/.interbed-unfinished-shard-$VICTIM-of-16/shots.jsonl"
scontrol requeue "${job}_$VICTIM"
await 600 is_queue_empty

scontrol show job "${job}_$VICTIM" | grep --only-matching 'Restarts=1' || die "the task was not requeued"
grep ' 1 from the earlier run' "slurm-${job}_$VICTIM.out" ||
    die "the requeued task did not keep just its first shot: $(cat "slurm-${job}_$VICTIM.out")"
assert_bytes_of_one_run
