# shellcheck shell=sh
# What record.sh stores and run.sh compares. Each observation prints facts, one a line, so that an
# addition is a new line and any other change loses one.

export LC_ALL=C
tools=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

# Makes glibc pick the maths functions of an x86 processor that has no fused multiply-add.
# shellcheck disable=SC2034 # for the scripts that read this one
without_fma=glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2

# use PREFIX. The program goes by its bare name, which is what a sweep's rows then hold.
use() {
    prefix=$1
    export PATH="$prefix/bin:$PATH" LD_LIBRARY_PATH="$prefix/lib"
    export PKG_CONFIG_PATH="$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}"
    gcc -O2 -fno-builtin "$tools/maths.c" -o "$scratch/maths" -lm
}

soname() {
    readelf -d "$prefix/lib/libkneewarp.so" | sed -n 's/.*soname: \[\(.*\)\]/\1/p'
}

# build_programs SET HEADERS FOLDER. Always GCC, since 0.1.0's headers give Clang other digests.
# <ross.h> is promised only as source, so a ROSS model always gets the installed headers.
build_programs() {
    mkdir -p "$3"
    for folder in "$1"/programs/*/; do
        compiler='gcc -Werror=implicit-function-declaration -Werror=incompatible-pointer-types'
        headers=$2 modules='kneewarp gsl'
        case $(echo "$folder"*) in *.cc*) compiler=g++ ;; esac
        if grep -q '<ross\.h>' "$folder"*; then headers=$prefix/include modules=kneewarp-ross; fi
        # shellcheck disable=SC2046,SC2086 # one word per flag
        $compiler -O2 -I"$headers" "$folder"* -o "$3/$(basename "$folder")" \
            $(pkg-config --cflags --libs $modules) || return
    done
}

flags_of() {
    kneewarp "$@" --help | awk -v command="$*" '
        /^Options of every run/ { command = "run" }
        /^Policies for/ { option = substr($3, 1, length($3) - 1) }
        /^  --/ && $1 != "--NAME" {
            print "flag", command, $1
            if ($2 ~ /\|/)
                for (n = split($2, values, "|"); n; n--)
                    print "choice", command, $1, values[n]
        }
        option && /^  [a-z]/ { policy = $1 }
        option && /^    [a-z]/ { sub(/=.*/, "", $1); print "parameter", option, policy, $1 }'
}

# shellcheck disable=SC2016 # jq's variables
json_types='to_entries[] | "\($what) \(.key)",
    (select(.value != null and (.key | test("^(cache|tlb)_misses$|^warning$") | not))
        | "\($what) \(.key) \(.value | type)")'

exit_code() {
    code=0
    timeout -k 5 20 "$@" >/dev/null 2>&1 || code=$?
    echo "exit $code: $*"
}

# observe_interface SET, in a copy of the inputs.
observe_interface() {
    nm -D --defined-only "$prefix/lib/libkneewarp.so" | awk 'NF == 3 { print "shared", $3 }'
    nm -g --defined-only "$prefix/lib/libkneewarp.a" | awk 'NF == 3 { print "static", $3 }'
    kneewarp --help | awk '/^  [a-z-]/ { print "command", $1 }'
    kneewarp list | awk '{ print "listed", $1, $2 }'
    for command in sweep knee report calibrate list; do
        flags_of "$command"
    done
    for workload in $(kneewarp list | awk '$1 == "workload" { print $2 }'); do
        flags_of run "$workload"
    done
    for options in '--engine sequential' '--pes 2 --memory 9000 --time-limit 1h --pool sender' \
        '--engine virtual --machine ksr2 --schedule-seed 1 --extra 64 --verify --trace trace.csv'; do
        # shellcheck disable=SC2086 # one word per option
        kneewarp run phold --end 5 $options --json | jq -r --arg what field "$json_types"
    done
    head -n 1 trace.csv | tr , '\n' | sed 's/^/trace-column /'
    kneewarp knee "$1/finished/runs.csv" --json |
        jq -r --arg what knee-field ".knees[0] | $json_types"
    exit_code kneewarp --version
    exit_code kneewarp run phold --engine sequential --end inf --time-limit 10ms
    exit_code kneewarp run phold --no-such-option
    exit_code kneewarp run phold --end 5 --memory 10
    exit_code timeout --preserve-status -s INT 0.5 kneewarp run phold --engine sequential --end inf
}

# answer LABEL COMMAND... Timing, modelled figures and bytes are free to change, and so left out.
answer() {
    label=$1
    shift
    timeout -k 5 60 "$@" --digest --json </dev/null | jq -r --arg name "$label" '"\($name): " + (
        ({status, stopped_by, digest, committed_events, late_sends, last_event_time,
            sequential_buffers} | to_entries | map("\(.key)=\(.value)") | join(" ")),
        (.model | to_entries[] | "model.\(.key)=\(.value)"))'
}

# observe_answers ENGINE, in a copy of the inputs. Every engine must print the same.
observe_answers() {
    while read -r words; do
        # shellcheck disable=SC2086 # one word per option
        answer "$words" kneewarp run $words $1
    done <cases
    [ ! -e gates.out ] || sed 's/^/outputs: /' gates.out | cat -n
    rm -f gates.out
}

# observe_choices SET. A name that the help shows must also work. Each is run for only one release.
observe_choices() {
    awk '$1 == "choice" && $3 ~ /^--/ && $2 == "run" && $3 != "--engine" { print $3, $4 }
        $1 == "listed" && $2 != "workload" && $2 != "experiment" { print "--" $2, $3 }' "$1/interface" |
        while read -r option value; do
            grep -qsxF "runs $option $value" "$scratch/choices" && continue
            kneewarp run phold --lps 16 --end 5 --engine virtual --pes 2 --extra 4000 --verify \
                "$option" "$value" </dev/null >/dev/null 2>&1 || continue
            echo "runs $option $value" >>"$scratch/choices"
        done
    cat "$scratch/choices"
}

# observe_programs FOLDER, in a copy of the inputs.
observe_programs() {
    for engine in '--engine sequential' '--pes 2 --extra 0' '--engine virtual --extra 8'; do
        for words in queues ring 'policies --throttle capped:events=20 --reclaim ruthless' \
            'whole --state-saving copy' 'whole --state-saving incremental' \
            'whole --state-saving reverse'; do
            # shellcheck disable=SC2086 # one word per option
            answer "$words $engine" "$1/${words%% *}" run --end 50 ${words#"${words%% *}"} $engine
        done
    done
    echo "library: $("$1/library")"
    "$1/whole"
    usual_path=$PATH PATH=$1:$PATH
    for fault in fail impure; do
        exit_code whole run --pes 2 --verify --fault "$fault"
    done
    # The programs added since 0.1.0 are run by a script that is stored with them.
    # shellcheck disable=SC1091 # it is in the copy of the inputs
    [ ! -e programs.sh ] || . ./programs.sh
    PATH=$usual_path
}
