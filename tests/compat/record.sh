#!/bin/sh
# Stores what a release makes and accepts, as tests/compat/VERSION.
# Usage: record.sh SOURCE PREFIX, where the release in SOURCE is installed under PREFIX.
set -eu
# shellcheck source=tests/compat/observe.sh
. "$(dirname "$0")/observe.sh"

source=$(cd "${1:?name the source of the release}" && pwd)
use "$(cd "${2:?name the prefix where it is installed}" && pwd)"
version=$(pkg-config --modversion kneewarp)
if [ -e "$tools/$version/interface" ]; then
    echo "$version is recorded already, and a record never changes." >&2
    exit 2
fi
set=$scratch/set
latest=$(printf '%s\n' "$tools"/[0-9]*/ | sort -V | tail -n 1)
mkdir -p "$set/include" "$set/programs"
cp -R "$latest/inputs" "$set"
cp -R "$prefix/include/kneewarp" "$set/include"
soname >"$set/soname"

cp -R "$latest/programs/." "$set/programs"

# from_pages PROGRAM LAST PAGE... saves the C files that a reader of those pages would have on
# reaching the heading LAST.
from_pages() {
    rm -rf "${set:?}/programs/$1"
    mkdir "$set/programs/$1"
    cd "$set/programs/$1"
    last=$2
    shift 2
    for page; do
        awk -v last="## $last" '$0 == last { exit } /^```sh/, /^```$/ { next } 1' "$source/docs/$page" |
            awk -f "$source/tests/install/page.awk" | sh -e
    done
    rm -f ./*.ini
}
from_pages queues '' tutorial.md
from_pages policies 'A controller' tutorial.md own-policy.md
from_pages steered '' tutorial.md own-policy.md
from_pages library '' tutorial.md library.md
awk '/^```/ && open { exit } open; /^```c/ { open = 1 }' "$source/docs/models.md" \
    >"$set/programs/ring/ring.c"
awk '/^```/ && open { exit } open; /^```ini/ { open = 1 }' "$source/docs/tutorial.md" \
    >"$set/inputs/memory.ini"
kneewarp calibrate >"$set/inputs/calibrated.ini"

cp -R "$set/inputs" "$scratch/work"
cd "$scratch/work"
build_programs "$set" "$set/include" "$scratch/bin"
PATH=$PATH:$scratch/bin

# These runs are slowed down, so that the time limit stops each of them part of the way.
while read -r file words; do
    rm -f "$file"
    # shellcheck disable=SC2086 # one word per option
    (
        $words --engine virtual --check-invariants --time-limit 1ms --digest --checkpoint "$file" ||
            [ -s "$file" ]
        $words --engine sequential --restore "$file" --verify
    ) </dev/null >/dev/null
    cp "$file" "$set/inputs"
done <saves

kneewarp sweep sweep.ini --out finished
# A full disk stops this one in the middle of a row.
if prlimit --fsize=11000 kneewarp sweep sweep.ini --out unfinished --jobs 1 2>&1 | grep 'of .* runs'; then
    echo 'The sweep that should stay unfinished came to an end.' >&2
    exit 1
fi
host=$(uname -n | sed 's/\./\\./g')
sed -i "s/\"host\":\"$host\"/\"host\":\"host\"/; s/,$host,/,host,/" ./*finished/runs.csv \
    ./*finished/journal/*.jsonl
cp -R finished unfinished "$set"

observe_interface "$set" | sort -u >"$set/interface"
observe_choices "$set" | sort -u >"$set/choices"
for GLIBC_TUNABLES in '' "$without_fma"; do
    export GLIBC_TUNABLES
    maths=$("$scratch/maths")
    observe_answers '--engine sequential' >"$set/answers-$maths"
    observe_programs "$scratch/bin" >"$set/programs-$maths"
done

if grep -rF -e "$scratch" -e "$source" -e "$prefix" "$set" || grep -rw -- "$host" "$set"/*finished; then
    echo 'These lines name this machine.' >&2
    exit 1
fi
mkdir -p "$tools/$version"
cp -R "$set/." "$tools/$version"
echo "Recorded $version."
