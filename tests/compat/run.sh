#!/bin/sh
# Holds this build to what each release stored in tests/compat/VERSION.
# Usage: run.sh, from the top of the source.
set -eu
# shellcheck source=tests/compat/observe.sh
. "$(dirname "$0")/observe.sh"

log=$scratch/log

fail() {
    echo "FAILED: $*" >&2
    touch "$scratch/failed"
}

# exits CODE COMMAND... keeps the output in the log.
exits() {
    wanted=$1 code=0
    shift
    timeout -k 5 120 "$@" >"$log" 2>&1 || code=$?
    [ "$code" = "$wanted" ] || { cat "$log" >&2 && fail "exit $code, not $wanted: $*"; }
}

said() {
    grep -Eq -- "$1" "$log" || { cat "$log" >&2 && fail "the output lacks '$1'"; }
}

# keeps FILE WHAT: every line of FILE must be in the standard input.
keeps() {
    sort -u >"$scratch/now"
    [ -s "$1" ] || fail "$2: nothing is stored in $1"
    sort -u "$1" | comm -23 - "$scratch/now" >"$scratch/lost"
    [ -s "$scratch/lost" ] || return 0
    fail "$2: these facts of the release no longer hold"
    head -n 20 "$scratch/lost" | sed 's/^/  - /' >&2
    sort -u "$1" | comm -13 - "$scratch/now" | head -n 20 | sed 's/^/  + /' >&2
}

# A line for each cell of a runs.csv. A comma parts two cells only outside quotes.
cells() {
    awk -F '"' -v OFS= '{ for (i = 1; i <= NF; i += 2) gsub(/,/, "\t", $i); print }' "$1" |
        awk -F '\t' 'NR == 1 { split($0, names); next }
            { for (i = 1; i <= NF; i++) print "run", $1, names[i] "=" $i }'
}

# The same for each whole row of a journal that is not a sequential pass.
journal_cells() {
    jq -rR --argjson runs "$runs" 'fromjson? | select((.run | tonumber) <= $runs) | .run as $run
        | to_entries[] | select(.value != null) | "run \($run) \(.key)=\(.value)"' "$1"/journal/*.jsonl
}

# opens FOLDER
opens() {
    exits 0 kneewarp knee "$1/runs.csv" --json
    grep '^{' "$log" | jq -r '"rows \([.knees[].rows] | add)"' >"$scratch/rows" || true
    echo "rows $(grep -c '^[0-9]*,memory,' "$1/runs.csv")" | keeps "$scratch/rows" "knee of $1"
    exits 0 kneewarp report "$1"
    cp "$log" "$scratch/verdicts"
    exits 0 grep -q '<svg' "$1/figure-knee.svg"
}

check_folders() {
    cp -R "$set/finished" "$set/unfinished" .
    runs=$(($(wc -l <finished/runs.csv) - 1))
    cells finished/runs.csv >finished.cells
    opens finished
    exits 0 grep -E '^ *reproduced' "$scratch/verdicts"
    exits 0 grep -q '<svg' finished/figure-course.svg
    exits 0 kneewarp sweep sweep.ini --out finished
    said "$runs of $runs runs, $runs ok \\($runs were done before"
    cells finished/runs.csv | keeps finished.cells 'the finished sweep'

    opens unfinished
    exits 2 kneewarp sweep sweep.ini --out unfinished
    said 'another build'
    exits 0 diff -r "$set/unfinished/journal" unfinished/journal
    journal_cells unfinished >unfinished.cells
    sed -i '/^build/d' unfinished/journal/identity
    exits 0 kneewarp sweep sweep.ini --out unfinished
    said "$runs of $runs runs, $runs ok \\($(grep -c ' status=' unfinished.cells) were done before"
    cells unfinished/runs.csv | keeps unfinished.cells 'the rows of the unfinished sweep'
    grep -E ' (group|repetition|swept|command|committed_events|sequential_buffers|extra|seed)=' \
        finished.cells >answers.cells
    cells unfinished/runs.csv | keeps answers.cells 'the resumed sweep'
    opens unfinished

    exits 0 kneewarp sweep sweep.ini --out afresh
    cells afresh/runs.csv | keeps answers.cells 'the experiment'
    head -n 1 "$set/finished/runs.csv" | tr , '\n' >columns
    head -n 1 afresh/runs.csv | tr , '\n' | keeps columns 'the columns of runs.csv'
    exits 0 grep -q "^$(head -n 5 columns | tr '\n' ,)" afresh/runs.csv
}

# grows FOLDER: it gains a repetition, and a value that renumbers the runs.
grows() {
    cp -R "$set/$1" "grown-$1"
    journal_cells "$set/$1" | grep -Ev '^run [0-9]+ (run|swept|command|trace)=' >old.cells
    exits 2 kneewarp sweep more.ini --out "grown-$1"
    said 'another build'
    sed -i '/^build/d' "grown-$1/journal/identity"
    cp profile.ini profile.kept
    echo '# edited' >>profile.ini
    exits 2 kneewarp sweep more.ini --out "grown-$1"
    said 'profile.ini, which has changed'
    mv profile.kept profile.ini
    exits 0 kneewarp sweep more.ini --out "grown-$1"
    said "$((2 * runs + 2)) ok \\($(grep -c ' status=' old.cells) were done before"
    cells "grown-$1/runs.csv" >grown.cells
    awk '{ $2 -= 1; print }' grown.cells | keeps old.cells "the rows of $1, grown"
    keeps whole.cells "$1, grown, against a sweep made at once" <grown.cells
}

check_growth() {
    { echo 'repetitions = 2' && sed 's/^extra = /&1, /' sweep.ini; } >more.ini
    exits 0 kneewarp sweep more.ini --out whole
    cells whole/runs.csv |
        grep -E ' (group|repetition|swept|command|committed_events|digest|extra|seed)=' >whole.cells
    grows finished
    exits 0 cmp "$set"/finished/traces/*.csv "grown-finished/traces/$runs.csv"
    grows unfinished
}

# The help of these commands is written apart from their parsers, so it proves nothing of them.
check_flags() {
    exits 0 kneewarp sweep sweep.ini --dry-run --slurm --jobs 2 --timeout 1min --repetitions 2 --lps 8
    said "^# $((2 * runs)) runs"
    exits 0 kneewarp sweep sweep.ini --out finished --set-aside --end 1
    said 'finished\.old-1'
    exits 0 kneewarp knee "$set/finished/runs.csv" --x extra --y speedup --by group --decimal point
    printf 'extra;event_rate\n0;1,5\n1;2,5\n2;3\n4;3\n' >comma.csv
    exits 0 kneewarp knee comma.csv --decimal comma
}

check_answers() {
    checked=
    for GLIBC_TUNABLES in '' "$without_fma"; do
        export GLIBC_TUNABLES
        maths=$("$scratch/maths")
        if [ "$maths" = "$checked" ] || [ ! -e "$set/answers-$maths" ]; then continue; fi
        checked=$maths
        echo "== $version: answers, with the maths functions $maths"
        for engine in '--engine sequential' '--pes 2 --extra 64' \
            '--engine virtual --pes 4 --machine calibrated.ini --extra 0'; do
            observe_answers "$engine" | keeps "$set/answers-$maths" "$engine"
        done
        for build in $built; do
            observe_programs "$PWD/$build" | keeps "$set/programs-$maths" "$build headers"
        done
    done
    unset GLIBC_TUNABLES
    [ -n "$checked" ] ||
        fail "no answers are stored for the maths functions $maths; see docs/compatibility.md"
}

check_checkpoints() {
    # shellcheck disable=SC2046 # one word per flag
    exits 0 gcc -O2 "$tools/checkpoints/main.c" "$tools/checkpoints/depot.c" \
        -o "$scratch/depot" $(pkg-config --cflags --libs kneewarp)
    for engine in sequential threads virtual; do
        exits 0 "$scratch/depot" run --heap --follow --stop-at 50000 --digest --json \
            --engine "$engine" --restore "$tools/checkpoints/format-1"
        jq -r '"\(.digest) \(.committed_events) \(.model.tally)"' "$log" |
            keeps "$tools/checkpoints/answer" "the checkpoint of format 1, $engine"
    done
}

exits 0 make install PREFIX="$scratch/prefix" LIBDIR="$scratch/prefix/lib" DESTDIR=
use "$scratch/prefix"

echo '== stored checkpoints'
check_checkpoints

for set in "$tools"/[0-9]*; do
    version=${set##*/}
    cp -R "$set/inputs" "$scratch/$version"
    cd "$scratch/$version"

    echo "== $version: names, fields and exit codes"
    observe_interface "$set" | keeps "$set/interface" 'the interface'
    observe_choices "$set" | keeps "$set/choices" 'the choices'

    echo "== $version: headers and programs"
    same_soname=0 built=present
    if [ "$(soname)" = "$(cat "$set/soname")" ]; then
        same_soname=1 built='present released'
        build_programs "$set" "$set/include" released || fail 'a program no longer links'
    fi
    awk -v same_soname="$same_soname" -f "$tools/abi.awk" "$set"/include/kneewarp/*.h >abi.c
    exits 0 sh -c "gcc -fsyntax-only abi.c $(pkg-config --cflags kneewarp gsl)"
    build_programs "$set" "$prefix/include" present || fail 'a program no longer builds'
    exits 0 "./${built##* }/policies" sweep memory.ini --out tutorial --repetitions 1 --end 10
    said '11 of 11 runs, 11 ok'

    echo "== $version: sweep folders"
    check_folders
    check_growth
    check_flags
    check_answers
done

[ ! -e "$scratch/failed" ] || exit 1
echo 'This build keeps the promises of every release.'
