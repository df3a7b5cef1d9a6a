#!/bin/sh
# Usage: many-cores.sh KNEEWARP FOLDER [OPTIONS OF SWEEP]
# Models a few workloads on up to 256 PEs of the `server` profile, and again with the profile's
# assumed costs halved and doubled.
set -eu
here=$(realpath "$(dirname "$0")")
kneewarp=$(realpath "$1")
mkdir -p -- "$2"
cd -- "$2"
shift 2

# FACTOR. A cost is written as a number and a unit of two letters.
scale_assumed_costs() {
    LC_ALL=C awk -v factor="$1" '/^[a-z].*# assumed$/ { $3 = factor * $3 substr($3, length($3) - 1) } 1' \
        "$here/../machines/server.ini"
}
scale_assumed_costs 0.5 >halved
scale_assumed_costs 2 >doubled

"$kneewarp" sweep "$here/many-cores.ini" --out "$PWD/sweep" --set-aside "$@"
"$kneewarp" report "$PWD/sweep"
