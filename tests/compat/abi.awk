# Turns a release's headers into C that compiles only if the present headers agree with them.
BEGIN {
    # Only the kernel makes these, so they may grow at the end.
    split("kw_context kw_committed kw_progress kw_field kw_throttle_view kw_restraint " \
        "kw_candidate kw_reclaim_view kw_sample kw_decision", names)
    for (i in names)
        may_grow[names[i]] = 1
}

function demand(condition, message) {
    checks = checks "_Static_assert(" condition ", \"" message "\");\n"
}

function check_struct(type, body,    members, count, i, list, n, name, old, new) {
    copies = copies "struct old_" type " {" body "};\n"
    count = split(body, members, ";")
    for (i = 1; i < count; i++) {
        if (match(members[i], /\(\*[a-z_]+\)/))
            members[i] = substr(members[i], RSTART, RLENGTH - 1)
        sub(/\[.*/, "", members[i])
        for (n = split(members[i], list, ","); n; n--) {
            name = list[n]
            sub(/.*[ *]/, "", name)
            old = "((struct old_" type " *)0)->" name
            new = "((" type " *)0)->" name
            demand("offsetof(struct old_" type ", " name ") == offsetof(" type ", " name ")",
                type "." name " has moved")
            demand("__builtin_types_compatible_p(__typeof__(" old "), __typeof__(" new "))",
                type "." name " has another type")
        }
    }
    if (same_soname && !(type in may_grow))
        demand("sizeof(struct old_" type ") == sizeof(" type ")", type " has another size")
}

function check_enum(body,    values, n) {
    gsub(/ /, "", body)
    for (n = split(body, values, ","); n; n--) {
        sub(/=.*/, "", values[n])
        if (values[n] != "")
            demand("(int)old_" values[n] " == (int)" values[n], values[n] " has another value")
    }
    gsub(/KW_/, "old_KW_", body)
    copies = copies "enum {" body "};\n"
}

FNR == 1 {
    header = FILENAME
    sub(/.*\//, "", header)
    print "#include <kneewarp/" header ">"
}
/^#define KW_/ {
    name = $2
    sub(/\(.*/, "", name)
    checks = checks "#ifndef " name "\n#error " name " is gone\n#endif\n"
}
!/^#/ { text = text " " $0 }

END {
    gsub(/\/\*([^*]|\*+[^*\/])*\*+\//, "", text)
    for (rest = text; match(rest, /typedef (struct|enum) kw_[a-z_]+ [{][^}]*/);) {
        split(substr(rest, RSTART, RLENGTH), halves, "{")
        rest = substr(rest, RSTART + RLENGTH)
        split(halves[1], words, " ")
        if (words[2] == "enum")
            check_enum(halves[2])
        else
            check_struct(words[3], halves[2])
    }
    # A function that is gone fails where it is named, and a changed one where it is declared again.
    for (rest = text; match(rest, /(KW_API|static inline) [^;{]*/);) {
        declaration = substr(rest, RSTART, RLENGTH)
        rest = substr(rest, RSTART + RLENGTH)
        match(declaration, /kw_[a-z_]+\(/)
        name = substr(declaration, RSTART, RLENGTH - 1)
        checks = checks "extern __typeof__(" name ") *old_" name ";\n" declaration ";\n"
    }
    printf "%s%s", copies, checks
}
