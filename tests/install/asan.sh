#!/bin/sh
# Builds a model with ASan against an ordinary library. ASan must report each of the model's bugs,
# and nothing else. Usage: asan.sh FLAG..., with the flags that compile and link a model.
set -eu

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
# Clang links ASan's own variables into the program, where --check-model takes them for the model's.
gcc -g -fsanitize=address "$(dirname "$0")/heap_bugs.c" -o "$scratch/sanitized" "$@"
gcc "$(dirname "$0")/heap_bugs.c" -o "$scratch/plain" "$@"
cd "$scratch"

fail() {
    cat log >&2
    echo "FAILED: $*" >&2
    exit 1
}

passes() {
    timeout -k 5 60 "$@" --json >log 2>&1 || fail "$*"
}

digest() {
    grep -o '"digest": "[^"]*"' log || fail 'the output has no digest'
}

agrees() {
    passes ./sanitized run --verify "$@"
    [ "$(digest)" = "$expected" ] || fail "the digest differs with $*"
}

is_reported() {
    if timeout -k 5 60 ./sanitized run "$@" >log 2>&1; then fail "no report with $*"; fi
    grep -q 'SUMMARY: AddressSanitizer: use-after-poison.* in misbehave' log ||
        fail "the wrong report with $*"
}

passes ./plain run --verify --engine sequential
expected=$(digest)
passes ./sanitized run --verify --engine sequential --stop-at 30 --checkpoint saved

for engine in sequential 'threads --pes 2' 'virtual --pes 4'; do
    # shellcheck disable=SC2086 # The engine is several words.
    set -- --engine $engine
    agrees "$@" --check-model
    grep -q '"verified": true' log || fail "not verified with $*"
    agrees "$@" --restore saved
    for bug in 1 2 3 4 5; do
        is_reported "$@" --bug "$bug"
    done
done

for saver in copy periodic; do
    agrees --engine virtual --pes 4 --state-saving "$saver"
    if grep -q '"rollbacks": 0,' log; then fail "no rollback with the $saver saver"; fi
    agrees --engine threads --pes 2 --state-saving "$saver" --extra 0
done
agrees --engine virtual --pes 4 --max-memory 2GB
is_reported --engine sequential --check-model --bug 3
