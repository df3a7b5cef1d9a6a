#!/bin/sh
# Usage: slurm.sh KNEEWARP
# Starts a one-node Slurm in a network namespace of its own, where there is only loopback, and
# checks that `sweep --slurm` gives the rows of a local sweep.
set -eu
PATH=$PATH:/usr/sbin:/sbin

fail() {
    echo "slurm.sh: $*" >&2
    exit 1
}

if [ "${2:-}" != inside ]; then
    sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    # The empty environment keeps the settings of a real cluster out.
    exec $sudo unshare --net env -i PATH="$PATH" "$0" "$(realpath "$1")" inside
fi
[ -z "$(ip -o link show up)" ] || fail "this is not a fresh network namespace"
ip link set lo up
# With 127.0.0.1 alone, getaddrinfo(3) takes the machine to have no IPv4.
ip address add 127.0.0.2/8 dev lo

kneewarp=$1
dir=$(mktemp -d)
host=$(hostname -s)
daemons=
export SLURM_CONF="$dir/slurm.conf"

await() {
    tries=300
    until "$@" >/dev/null 2>&1; do
        tries=$((tries - 1))
        [ $tries -gt 0 ] || return 1
        sleep 0.1
    done
}

node_is_idle() { [ "$(sinfo --noheader --format=%T)" = idle ]; }
queue_is_empty() { [ -z "$(squeue --noheader)" ]; }
queue_has() { [ -n "$(squeue --noheader --states="$1")" ]; }

stop() {
    code=$?
    [ $code = 0 ] || tail -n 20 "$dir"/*.log "$dir"/*/journal/*.log >&2 || true
    if [ -s "$dir/slurmd.pid" ]; then
        scancel --user root || true
        await queue_is_empty || true
    fi
    for pid in $daemons; do
        kill "$pid" || true
        wait "$pid" || true
    done
    rm -rf "$dir"
    exit $code
}
trap stop EXIT
trap 'exit 130' INT TERM

start() {
    "$@" >"$dir/$1.log" 2>&1 &
    daemons="$! $daemons"
}

chmod 755 "$dir"
cd "$dir"
mkdir state spool
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$dir/munge.sock
CredType=cred/munge
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
MaxArraySize=3
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
NodeName=n1 NodeHostname=$host NodeAddr=127.0.0.1 CPUs=3 RealMemory=8192
PartitionName=p Nodes=n1 Default=YES State=UP
END
(umask 077 && head -c 128 /dev/urandom >munge.key)
start munged -F -f --key-file="$dir/munge.key" --socket="$dir/munge.sock" \
    --pid-file="$dir/munged.pid" --seed-file="$dir/munge.seed"
await test -S munge.sock || fail "munged did not start"
start slurmctld -D
start slurmd -D -N n1
await node_is_idle || fail "the node did not come up"

cat >virtual.ini <<'END'
repetitions = 2
[options]
engine = virtual
end = 50
digest = yes
[runs limited]
workload = phold, hypercube
lps = 16
extra = 0, 40
[runs starved]
workload = phold
memory = 3
END

# Only the real time and size may differ. Commas in quoted cells are first put out of the way.
comparable() {
    awk -F'"' -v OFS='"' '{ for (i = 2; i <= NF; i += 2) gsub(",", ";", $i); print }' "$1/runs.csv" |
        awk -F, -v OFS=, 'NR == 1 { for (i = 1; i <= NF; i++) real[i] = $i ~ /^(real_seconds|resident_bytes)$/ }
            { for (i = 1; i <= NF; i++) if (real[i]) $i = ""; print }'
}

expect_local_rows() {
    comparable "$1" | diff expected - || fail "$2: the rows are not those of a local sweep"
    echo "ok: $2"
}

"$kneewarp" sweep virtual.ini --out local --pes 2,4
comparable local >expected
[ "$(grep -c ,ok, expected) $(grep -c ,out-of-memory, expected)" = "16 4" ] ||
    fail "the local sweep has other rows than it should"

out="it's 100% \$odd"
SQUEUE_STATES=failed SQUEUE_PARTITION=other \
    "$kneewarp" sweep virtual.ini --out "$out" --pes 2,4 --slurm 2>complaints
! grep error complaints || fail "the first array did not fit the cluster"
[ "$(squeue --noheader --array --states=completed --format=%m | grep -cx 2G)" = 6 ] ||
    fail "expected 6 tasks of 2 GiB"
expect_local_rows "$out" "a job array"

# While the partition is down, tasks wait in the queue.
submit_held() {
    scontrol update PartitionName=p State=DOWN
    SCANCEL_STATE=RUNNING "$kneewarp" sweep virtual.ini --out "$1" --pes 2,4 --slurm --jobs 2 &
    sweep=$!
    await queue_has pending || fail "nothing was submitted"
    kill -s "$2" $sweep
    code=0
    wait $sweep || code=$?
}

submit_held stopped TERM
[ $code = 130 ] || fail "an interrupted sweep exited $code"
await queue_is_empty || fail "an interrupted sweep left tasks in the queue"
echo "ok: an interruption cancels the tasks"

submit_held killed KILL
scontrol update PartitionName=p State=UP
"$kneewarp" sweep virtual.ini --out killed --pes 2,4 --slurm --jobs 2
[ "$(squeue --noheader --array --states=completed | wc -l)" = 10 ] || fail "tasks were repeated"
expect_local_rows killed "a killed sweep finds its tasks again"

printf '[options]\nworkload = phold\nend = 20\npes = 2\nextra = 50\n' >timed.ini
"$kneewarp" sweep timed.ini --out timed --slurm
[ "$(grep -c ,ok, timed/runs.csv)" = 1 ] || fail "the timed run failed"
[ "$(squeue --noheader --array --states=completed --format=%h | grep -c NO)" = 2 ] ||
    fail "timed tasks did not have the node to themselves"
echo "ok: timed runs have a node each"
