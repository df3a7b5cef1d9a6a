#!/bin/sh
# Usage: untuned.sh KNEEWARP
# Gives the speed of every built-in workload with no kernel option, over that of the sequential engine.
# The two take turns, and each figure is the median of the pairs.
set -eu
here=$(dirname "$0")
kneewarp=$1
rounds=${ROUNDS:-3}
case $rounds in
*[!0-9]* | 0*)
    echo "ROUNDS takes a whole number from 1 up, not '$rounds'" >&2
    exit 2
    ;;
esac

pairs=$(mktemp)
trap 'rm -f "$pairs"' EXIT
trap 'exit 130' INT TERM

# WORKLOAD. Options for about a second sequentially; one that is not here keeps its defaults.
size_of() {
    case $1 in
    phold) echo --end 25000 ;;
    flow) echo --end 900 ;;
    hypercube) echo --end 40000 ;;
    pcs) echo --end 2200 ;;
    hphold) echo --end 1200 ;;
    phased) echo --phase-length 50 --end 200 ;;
    sharks) echo --end 500000 ;;
    circuit) echo --cycles 6000 ;;
    fattree) echo --end 550000 ;;
    epidemic) echo --people 700000 ;;
    echo) echo --end 250 ;;
    scales) echo --end 7500 ;;
    esac
}

# CASE WORKLOAD OPTIONS...
time_pair() {
    name=$1
    shift
    sequential=$("$kneewarp" run "$@" --engine sequential --json)
    untuned=$("$kneewarp" run "$@" --json)
    printf '{"case": "%s", "sequential": %s, "untuned": %s}\n' "$name" "$sequential" "$untuned" >>"$pairs"
}

workloads=$("$kneewarp" list | awk '$1 == "workload" { print $2 }')
for round in $(seq "$rounds"); do
    echo "Round $round of $rounds, with no options" >&2
    for workload in $workloads; do
        # shellcheck disable=SC2046 # the options are several words
        time_pair "$workload" "$workload" $(size_of "$workload")
    done
    time_pair phold-bimodal phold --increments bimodal --end 20000
    time_pair phold-slow phold --lps 1024 --grain 2us --slow-fraction 0.5 --slow-factor 4 \
        --remote 0.25 --end 50
done

jq -rs -L "$here" --arg rounds "$rounds" 'include "table";
    . as $pairs
    | [.[:length / ($rounds | tonumber)][].case as $case
       | $pairs | map(select(.case == $case))
       | {$case,
          seconds: map(.sequential.elapsed_seconds) | median,
          ratio: map(.untuned.event_rate / .sequential.event_rate) | median,
          pes: map(.untuned.pes_in_use) | median,
          moved: map(.untuned.lps_moved) | median | round,
          cause: map(.untuned.held_back_by // "-") | group_by(.) | max_by(length)[0]}]
    | "No options against --engine sequential: medians of \($rounds) pairs, on up to \($pairs[0].untuned.pes) PEs",
      (["workload", "sequential s", "x sequential", "PEs in use", "LPs moved", "held back by"] | row(14)),
      (.[] | [.case, (.seconds, .ratio, .pes | fixed(2)), .moved, .cause] | row(14)),
      "Geometric mean: \(map(.ratio | log) | add / length | exp | fixed(2))",
      (min_by(.ratio) | "Worst: \(.ratio | fixed(2)), \(.case)")' "$pairs"
