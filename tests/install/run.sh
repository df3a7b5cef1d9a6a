#!/bin/sh
# Uses an installed copy as an outsider would. Usage: run.sh BUILD, from the top of the source.
set -eu

build=$1 source=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
log=$scratch/log
prefix=$scratch/prefix
strict='-Wall -Wextra -pedantic -Werror'
export PKG_CONFIG_PATH="$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}"

fail() {
    cat "$log" >&2
    echo "FAILED: $*" >&2
    exit 1
}

# These keep a command's output in the log.
succeeds() {
    timeout -k 5 600 "$@" >"$log" 2>&1 || fail "$*"
}

refuses() {
    if timeout -k 5 60 "$@" >"$log" 2>&1; then fail "should have refused: $*"; fi
}

said() {
    grep -Eq -- "$1" "$log" || fail "the output lacks '$1'"
}

# at PREFIX DESTDIR ARGUMENT... Whatever paths the outer make was given, these replace them.
at() {
    where=$1 stage=$2
    shift 2
    succeeds make PREFIX="$where" LIBDIR="$where/lib" DESTDIR="$stage" "$@"
}

# builds 'COMPILER AND FLAGS' OTHER_MODULE [--static [OTHER_OPTION]]
builds() {
    succeeds sh -c "$1 $strict model.c -o model $(pkg-config --cflags --libs ${3:+"$3"} ${4:+"$4"} kneewarp ${2:+"$2"})"
    succeeds ./model run --pes 2 --extra 0 --verify --check-model --json
    said '"committed_events": 400,'
    said '"verified": true'
}

is_empty() {
    find "$1" ! -type d -o -name '*kneewarp*' >"$log"
    [ ! -s "$log" ] || fail "uninstall left these"
}

echo '== a spinning ARM core pauses'
printf '#include "base/cpu.h"\nvoid spin(void) { cpu_relax(); }\n' >"$scratch/spin.c"
succeeds clang --target=aarch64-linux-gnu -ffreestanding -O2 -Wall -Werror -I. -S "$scratch/spin.c" -o -
said '^[[:space:]]*isb'

echo '== install'
at "$prefix" '' install
refuses make install PREFIX=relative LIBDIR=relative DESTDIR="$scratch/"
said 'not an absolute path'
cd "$scratch"
succeeds "$prefix/bin/kneewarp" --version
said "^kneewarp $(pkg-config --modversion kneewarp)\$"
succeeds groff -man -ww -z "$prefix/share/man/man1/kneewarp.1"
[ ! -s "$log" ] || fail 'the manual page has faults'

echo '== each header alone, in C and C++'
for header in "$prefix"/include/kneewarp/*.h; do
    echo "#include <kneewarp/${header##*/}>
int main(void) { return 0; }" >"header-${header##*/}.c"
done
for compiler in "$CC -std=c11" "$CXX -x c++ -std=c++11" "$CXX -x c++ -std=c++20"; do
    succeeds sh -c "$compiler $strict -fsyntax-only $(pkg-config --cflags kneewarp) header-*.c"
done

echo '== the exported names are those of the headers'
sed -n 's/^KW_API [^(]*\(kw_[a-z_]*\)(.*/\1/p' "$prefix"/include/kneewarp/*.h | sort >declared
nm -D --defined-only "$prefix/lib/libkneewarp.so" | awk 'NF == 3 { print $3 }' | sort >shared
nm -g --defined-only "$prefix/lib/libkneewarp.a" | awk 'NF == 3 { print $3 }' | sort >static
succeeds grep -x kw_main declared
succeeds diff declared shared
succeeds diff declared static
succeeds readelf -SW "$prefix/lib/libkneewarp.a"
if grep -q '\.gnu\.lto_' "$log"; then fail 'the static library holds LTO bytecode'; fi

echo '== a model, static and shared, in C and C++'
cp "$source/tests/install/model.c" .
for compiler in "$CC -std=c11" "$CXX -x c++"; do
    builds "$compiler -static" '' --static
    succeeds readelf -d model
    said 'no dynamic section'
    builds "$compiler -static-pie" '' --static --define-variable=rpath=
    builds "$compiler" gsl
    succeeds readelf -d model
    said 'NEEDED.*\[libkneewarp\.so\.[0-9]+\]'
    said "R(UN)?PATH.*\[$prefix/lib\]"
done

echo '== a model with AddressSanitizer, on each library'
succeeds sh -c "'$source/tests/install/asan.sh' $(pkg-config --cflags --libs kneewarp)"
succeeds sh -c "'$source/tests/install/asan.sh' '$prefix/lib/libkneewarp.a' $(pkg-config --cflags --libs --static kneewarp)"

echo '== a changed library is another build'
printf '[options]\nseed = 1, 2\n' >two.ini
succeeds ./model sweep two.ini --out two
succeeds ./model sweep two.ini --out two
said '2 were done before\)'
echo >>"$prefix/lib/libkneewarp.so"
succeeds ./model sweep two.ini --out two
said 'by another build'

follow() {
    echo "== $1"
    awk -f "$source/tests/install/page.awk" "$source/$1" >../page.sh
    succeeds sh -e ../page.sh
}

mkdir reader
cd reader
follow docs/tutorial.md
said 'throughput: 0\.(79|80)'
said 'results/runs.csv: 33 of 33 runs, 33 ok'
succeeds grep -i knee results/figure-knee.svg
succeeds ./queues knee results/runs.csv --y speedup --json
said '"knee": [1-9]'
follow docs/own-policy.md
said '^throttle +capped '
said '^reclaim +ruthless '
said 'caps/runs.csv: 12 of 12 runs, 12 ok'
succeeds grep capped:events=32 caps/runs.csv
succeeds ./queues run --help
said '^    events=100 +The cap'
succeeds grep ',add,' aimd.csv
succeeds ./steered list
said '^controller +aimd '
follow docs/library.md
said '^0\.5[01]$' # 64 / 127
follow docs/heap.md
said 'mean_stay: (1\.9|2\.0)'
for compiler in "$CXX" clang++; do
    succeeds sh -c "$compiler -std=c++11 -O2 $strict network.cc -o network $(pkg-config --cflags --libs kneewarp)"
    succeeds ./network run --pes 2 --extra 0 --verify --check-model --json
    said '"mean_stay": (1\.9|2\.0)'
    said '"verified": true'
done

follow docs/ross.md
said 'Net Events Processed +102076$'
said 'matches the sequential run: yes'
said 'relay-knee/runs.csv: 33 of 33 runs, 33 ok'
succeeds grep -i knee relay-knee/figure-knee.svg

# builds_ross 'COMPILER AND FLAGS' [--static [OTHER_OPTION]]
builds_ross() {
    succeeds sh -c "$1 '$scratch/reader/relay.c' -o relay $(pkg-config --cflags --libs ${2:+"$2"} ${3:+"$3"} kneewarp-ross)"
    succeeds ./relay --end=100 --pes=2 --extra=0 --verify
    said 'Net Events Processed +102076$'
}

echo '== a ROSS model, static and in C++'
builds_ross "$CC -std=c11 -Wall -pedantic -Werror -static" --static
builds_ross "$CC -static-pie" --static --define-variable=rpath=
builds_ross "$CXX -x c++ -Wall -Werror"
printf '#include <ross.h>\nvoid hook(void) { tw_trigger_gvt_hook_every(1); }\n' >hook.c
refuses sh -c "$CC -c hook.c $(pkg-config --cflags kneewarp-ross)"
said 'Kneewarp does not support tw_trigger_gvt_hook_every'

echo '== uninstall'
cd "$source"
at "$prefix" '' uninstall
is_empty "$prefix"

echo '== DESTDIR'
at /opt/kw "$scratch/a stage" install
succeeds grep -x prefix=/opt/kw "$scratch/a stage/opt/kw/lib/pkgconfig/kneewarp.pc"
succeeds "$scratch/a stage/opt/kw/bin/kneewarp" --version
at /opt/kw "$scratch/a stage" uninstall
is_empty "$scratch/a stage"

echo '== the source archive, installed under an awkward name and then deleted'
prefix="$scratch/Ann's own tools"
succeeds make dist
mkdir "$scratch/unpacked"
tar -xzf "$(grep -x "$build/.*\.tar\.gz" "$log")" -C "$scratch/unpacked" --strip-components 1
cd "$scratch/unpacked"
at "$prefix" '' install BUILD=build CFLAGS=-O0 MODE=
cd "$scratch"
rm -r unpacked
PKG_CONFIG_PATH=$prefix/lib/pkgconfig:$PKG_CONFIG_PATH
builds "$CC" gsl
builds_ross "$CC"
for _ in begun resumed; do
    succeeds "$prefix/bin/kneewarp" sweep knee --out knee --repetitions 1 --end 10 --extra 0,16,64,256,1024
    said '10 of 10 runs, 10 ok'
done
succeeds "$prefix/bin/kneewarp" report knee
succeeds grep '<svg' knee/figure-virtual.svg

echo 'The installed copy passed.'
