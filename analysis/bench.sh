#!/bin/sh
# Usage: bench.sh KNEEWARP [YARDSTICK]
# Gives the speed and resident size of four PHOLD cases and three other workloads on both engines.
# The first three cases also run with awkward timestamps.
# The systems take turns, so that noise hits all alike.
# YARDSTICK takes LPS START_EVENTS REMOTE LOOKAHEAD END, and prints JSON with an event_rate.
set -eu
here=$(dirname "$0")
kneewarp=$1
yardstick=${2:-}
rounds=${ROUNDS:-3}
case $rounds in
*[!0-9]* | 0*)
    echo "ROUNDS takes a whole number from 1 up, not '$rounds'" >&2
    exit 2
    ;;
esac

# Always given, since the kernel may otherwise shed threads and leave Time Warp.
pes=${PES:-$("$kneewarp" run phold --end 0 --json | jq .pes)}

runs=$(mktemp)
trap 'rm -f "$runs"' EXIT
trap 'exit 130' INT TERM

# CASE SYSTEM COMMAND...
record() {
    name=$1 system=$2
    shift 2
    result=$("$@")
    printf '{"case": "%s", "system": "%s", "run": %s}\n' "$name" "$system" "$result" >>"$runs"
}

# CASE WORKLOAD OPTIONS...
time_engines() {
    label=$1
    shift
    for engine in sequential threads; do
        record "$label" $engine "$kneewarp" run "$@" --engine $engine --pes "$pes" --json
    done
}

# CASE LPS START_EVENTS REMOTE END
time_case() {
    [ -z "$yardstick" ] || record "$1" yardstick "$yardstick" "$2" "$3" "$4" 0.1 "$5"
    time_engines "$1" phold --lps "$2" --start-events "$3" --remote "$4" --lookahead 0.1 --mean 1 \
        --end "$5"
}

# CASE LPS START_EVENTS REMOTE END
time_increments() {
    while read -r kind options; do
        # shellcheck disable=SC2086 # the options are several words
        time_engines "$1/$kind" phold --lps "$2" --start-events "$3" --remote "$4" $options
    done <<END
exponential --lookahead 0.1 --end $5
all-equal --lookahead 1 --mean 0 --end $5
bimodal --increments bimodal --end $5
pareto --increments pareto --end $(($5 / 3))
1e-9 --lookahead 1e-10 --mean 1e-9 --end $5e-9
1e9 --lookahead 1e8 --mean 1e9 --end $5e9
END
}

for round in $(seq "$rounds"); do
    echo "Round $round of $rounds" >&2
    time_case small 256 4 1 8000
    time_case medium 8192 1 0.25 1000
    time_case large 65536 16 0.25 10
    time_engines heavy phold --lps 256 --start-events 256 --remote 0.25 --lookahead 0.1 --mean 1 \
        --end 60 --state-size 16384 --state-writes 64
    # Smaller than their defaults, to keep a round short.
    time_engines fattree fattree --end 200000
    time_engines epidemic epidemic --people 250000
    time_engines neurons neurons --end 800
    time_increments small 256 4 1 2000
    time_increments medium 8192 1 0.25 250
    time_increments large 65536 16 0.25 6
done

jq -rs -L "$here" --arg rounds "$rounds" 'include "table";
    def runs($case; $system): map(select(.case == $case and .system == $system).run);
    def rate: map(.event_rate) | median / 1e6 | fixed(2);
    def resident: map(.resident_bytes | values) | if . == [] then "-" else median / 1e6 | fixed(1) end;
    any(.system == "yardstick") as $compared
    | "Medians of \($rounds) rounds",
      (["case", "engine", "PEs", "M events/s", "efficiency", "resident MB"]
       + if $compared then ["x yardstick"] else [] end | row(13)),
      (("small", "medium", "large", "heavy", "fattree", "epidemic", "neurons") as $case
       | runs($case; "yardstick") as $unit
       | (select($unit != []) | [$case, "yardstick", 1, ($unit | rate)] | row(13)),
         (("sequential", "threads") as $engine
          | runs($case; $engine)
          | [$case, $engine, .[0].pes, rate, (map(.efficiency) | median | fixed(3)), resident]
            + if $unit != []
              then [[., $unit] | transpose | map(.[0].event_rate / .[1].event_rate)
                    | median | fixed(2)]
              else [] end
          | row(13))),
      "",
      "Time for each event, as a multiple of the time with exponential increments",
      (["all-equal", "bimodal", "pareto", "1e-9", "1e9"] as $kinds
       | (["case", "engine"] + $kinds | row(11)),
         (("small", "medium", "large") as $case | ("sequential", "threads") as $engine
          | def speed($kind): runs("\($case)/\($kind)"; $engine) | map(.event_rate) | median;
            [$case, $engine] + [speed("exponential") / speed($kinds[]) | fixed(2)]
          | row(11)))' "$runs"
