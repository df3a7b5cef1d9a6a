#!/bin/bash
# Usage: mk/layout.sh OBJECTS, from the top of a tree whose X.c is compiled to OBJECTS/X.o.
# Fails on a forbidden include, a circle of modules or of folders, or a write to another concern's part of a PE.
set -euo pipefail
export LC_ALL=C

objects=${1:?usage: mk/layout.sh OBJECTS}
public=kernel/include
# What each layer may include, besides its own headers and the public ones.
declare -A allowed=(
    [$public]='' [base]='' [policies]='' [workloads]='' [compat]=''
    [memctl]='base' [kernel]='base memctl' [analysis]='base'
    [cli]='base memctl policies workloads compat analysis'
)
parts=(protocol pause gvt reclaim steer mapping observe saving)

mapfile -t files < <(for layer in "${!allowed[@]}"; do
    [[ ! -d $layer ]] || find "$layer" -name '*.[ch]'
done | sort -u)
((${#files[@]})) || { echo "no sources in $PWD" >&2; exit 2; }

# Prints "FILE HEADER" for each include that the compiler would find in this tree.
includes() {
    local file name header
    awk -F '["<>]' '/^[ \t]*#[ \t]*include/ { print FILENAME, $2 }' "${files[@]}" |
        while read -r file name; do
            for header in "${file%/*}/$name" "$name" "$public/$name"; do
                [[ -f $header ]] || continue
                [[ $header != *./* ]] || header=$(realpath -s --relative-to=. "$header")
                echo "$file $header"
                break
            done
        done
}

# Prints "FILE DEFINER SYMBOL" for each symbol that one source takes from another.
references() {
    local sources
    mapfile -t sources < <(printf '%s\n' "${files[@]}" | sed -n 's/\.c$/.o/p')
    (cd "$objects" && nm -APg "${sources[@]}") | awk '
        { sub(/\.o:$/, ".c", $1) }
        $3 ~ /^[Uvw]$/ { wanted[$1, $2]; next }
        { definer[$2] = $1 }
        END {
            for (pair in wanted) {
                split(pair, use, SUBSEP)
                if (use[2] in definer) print use[1], definer[use[2]], use[2]
            }
        }' | sort
}

forbidden_includes() {
    local file header from to
    while read -r file header; do
        [[ -n $header && $header != "$public"/* ]] || continue
        from=${file%%/*} to=${header%%/*}
        [[ $file != "$public"/* ]] || from=$public
        [[ " $from ${allowed[$from]} " == *" $to "* ]] || echo "$file: may not include $header"
    done <<<"$included"
}

# tsort names the members of each circle. The first need of each pair says why it is there.
circles() {
    local needs=$1
    { cut -d ' ' -f 1,2 <<<"$needs" | tsort >/dev/null || true; } 2>&1 | awk '
        function report(    i, j) {
            if (count) print "circle:"
            for (i = 1; i <= count; i++)
                for (j = 1; j <= count; j++)
                    if (i != j && (member[i], member[j]) in why)
                        print "  " member[i] " needs " member[j] " (" why[member[i], member[j]] ")"
            count = 0
        }
        NR == FNR { if (!(($1, $2) in why)) why[$1, $2] = NF > 2 ? $3 : "its header"; next }
        /contains a loop/ { report(); next }
        NF == 2 { member[++count] = $2; next }
        { print }
        END { report() }' <(echo "$needs") -
}

module_needs() {
    printf '%s\n' "$included" "$referred" | sed -E 's/\.[ch]( |$)/\1/g'
}

# The two headers that gather every concern's state may be included from anywhere in the kernel.
folder_needs() {
    printf '%s\n' "$included" "$referred" | awk '
        $1 ~ /^kernel\// && $2 ~ /^kernel\// && $2 !~ /^kernel\/warp\/(pe|warp)\.h$/ {
            why = $1 ":" $2
            sub(/[^\/]*$/, "", $1)
            sub(/[^\/]*$/, "", $2)
            print $1, $2, why
        }'
}

foreign_writes() {
    local part place write others
    local prose='(?:/\*.*?(?:\*/|$)|^\s*\* .*|//.*|"(?:\\.|[^"\\])*")(*SKIP)(*FAIL)'
    local index='(?<index>\[(?:[^][]|(?&index))*\])' step='(?:(?:\.|->)\w+|(?&index))'
    local call='(?<call>\((?:[^()]|(?&call))*\))' assign='(?:[-+*/%&|^]|<<|>>)?=(?!=)'
    for part in "${parts[@]}"; do
        mapfile -t others < <(printf '%s\n' "${files[@]}" | grep -P "^(memctl/|kernel/(?!$part/))")
        place="(?:->|(?&index)\\.)$part\\.\\w+"
        write="$place$step*\\)*\\s*(?:$assign|\\+\\+|--)"
        write+="|(?:\\+\\+|--)[(*]*(?:\\w+|(?&call))(?:$step|(?&call))*?$place"
        { grep -HnP "(?(DEFINE)$index$call)$prose|$write" /dev/null "${others[@]}" || (($? == 1)); } |
            sed -E "s|^([^:]*:[0-9]+): *|\\1: only kernel/$part/ may write this: |"
    done
}

included=$(includes)
referred=$(references)
faults=$(set -e; forbidden_includes; circles "$(module_needs)"; circles "$(folder_needs)"; foreign_writes)
[[ -z $faults ]] || { echo "$faults" >&2; exit 1; }
