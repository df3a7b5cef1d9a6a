#!/bin/sh
# Usage: scaling.sh KNEEWARP FOLDER [OPTIONS OF SWEEP]
# Runs a few workloads on 1, 2, 4 and more real cores, and on the virtual engine with a profile that
# is measured for each workload. The report plots the two against each other.
set -eu
kneewarp=$(realpath "$1")
mkdir -p -- "$2/profiles"
cd -- "$2"
shift 2

# Each line has a name, a workload and its options. A sequential run takes about half a second.
cases='coarse phold lps=8192 start-events=1 remote=0.25 lookahead=0.1 grain=5us end=12
fine phold lps=8192 start-events=4 remote=0.25 lookahead=0.1 end=150
pcs pcs side=64 end=100
hypercube hypercube dimension=10 population=16384 end=800
sharks sharks end=200000'

echo "$cases" | while read -r name workload options; do
    echo "Measuring the costs of $name" >&2
    # shellcheck disable=SC2046 # one word per option
    "$kneewarp" calibrate "$workload" $(echo "$options" | sed 's/[^ ]*/--&/g') >"profiles/$name.ini"
done

# The last point is all the cores, or as many CPUs as a run may use if that is fewer.
cores=$(awk '$1 == "nodes" { n = $3 } $1 == "cores-per-node" { print n * $3 }' profiles/fine.ini)
most=$("$kneewarp" run phold --lps 1024 --end 0.01 --json | sed -n 's/.*"pes": \([0-9]*\).*/\1/p')
[ "${cores:-$most}" -ge "$most" ] || most=$cores

# NAME ENGINE WORKLOAD OPTIONS
group() {
    printf '\n[runs %s-%s]\nengine = %s\nworkload = %s\n' "$1" "$2" "$2" "$3"
    echo "$4" | tr ' ' '\n'
}

{
    echo 'title = Real cores against the virtual engine'
    echo 'about = Each workload runs on threads, and on the virtual engine with its own measured costs.'
    printf 'repetitions = 3\n\n[options]\npes = 1 to %s times 2, %s\n' "$most" "$most"
    echo "$cases" | while read -r name workload options; do
        group "$name" threads "$workload" "$options"
        group "$name" virtual "$workload" "$options machine=profiles/$name.ini"
        printf '\n[figure %s]\ntitle = Measured and modelled speedup: %s\n' "$name" "$name"
        printf 'runs = %s-threads, %s-virtual\nx = pes\ny = speedup\nseries = engine\n' "$name" "$name"
    done
} >scaling.ini

"$kneewarp" sweep scaling.ini --out "$PWD/sweep" --set-aside "$@"
"$kneewarp" report "$PWD/sweep"
