#!/bin/sh
# Usage: install.sh install|uninstall BUILD VERSION SONAME MODULES
# PREFIX, LIBDIR and DESTDIR come from the environment.
set -eu

action=$1 build=$2 version=$3 soname=$4 modules=$5

for path in "$PREFIX" "$LIBDIR"; do
    case $path in
    *[,:\$]*) fault='has a comma, colon or dollar sign, which a library path cannot' ;;
    /*) continue ;;
    *) fault='is not an absolute path' ;;
    esac
    echo "PREFIX or LIBDIR: '$path' $fault" >&2
    exit 2
done

root=${DESTDIR:-}$PREFIX lib=${DESTDIR:-}$LIBDIR

escaped() {
    printf '%s\n' "$1" | sed "s/[[:space:]\\\\\"'#]/\\\\&/g"
}

# The run path spares users LD_LIBRARY_PATH and ldconfig. The system's own folders need none.
# A -static-pie program crashes at start if it has a run path, and pkg-config cannot drop a flag
# for --static alone. So the flag is in a variable, which --define-variable can replace.
describe() {
    rpath="-Wl,-rpath,\${libdir}"
    case $LIBDIR in /usr/lib* | /lib*) rpath= ;; esac
    cat <<END
prefix=$(escaped "$PREFIX")
libdir=$(escaped "$LIBDIR")
includedir=\${prefix}/include
rpath=$rpath

Name: Kneewarp
Description: Time Warp simulation in bounded memory
Version: $version
Requires.private: $modules
Cflags: -I\${includedir} -ffp-contract=off
Libs: -L\${libdir} \${rpath} -lkneewarp -lm
Libs.private: -pthread
END
}

# The headers have a folder of their own, where they cannot hide ROSS's or MPI's. Older models define
# their variables in a header, which needs -fcommon.
describe_ross() {
    cat <<END
prefix=$(escaped "$PREFIX")
libdir=$(escaped "$LIBDIR")

Name: Kneewarp for ROSS models
Description: ROSS's interface for models, on Kneewarp
Version: $version
Requires: kneewarp = $version
Cflags: -I\${prefix}/include/kneewarp-ross -fcommon
Libs: -L\${libdir} -lkneewarp-ross
END
}

# put MODE SOURCE TARGET, where the mode "link" makes a symbolic link.
put() {
    if [ "$action" = uninstall ]; then
        rm -f -- "$3"
    elif [ "$1" = link ]; then
        ln -sfn -- "$2" "$3"
    else
        install -D -m "$1" -- "$2" "$3"
    fi
}

put 755 "$build/kneewarp" "$root/bin/kneewarp"
put 644 "$build/libkneewarp.a" "$lib/libkneewarp.a"
put 644 "$build/libkneewarp.so.$version" "$lib/libkneewarp.so.$version"
put link "libkneewarp.so.$version" "$lib/$soname"
put link "$soname" "$lib/libkneewarp.so"
for header in kernel/include/kneewarp/*.h; do
    put 644 "$header" "$root/${header#kernel/}"
done
put 644 "$build/libkneewarp-ross.a" "$lib/libkneewarp-ross.a"
for header in compat/ross/include/*.h; do
    put 644 "$header" "$root/include/kneewarp-ross/${header##*/}"
done
put 644 docs/kneewarp.1 "$root/share/man/man1/kneewarp.1"
description=$(mktemp)
trap 'rm -f "$description"' EXIT
describe >"$description"
put 644 "$description" "$lib/pkgconfig/kneewarp.pc"
describe_ross >"$description"
put 644 "$description" "$lib/pkgconfig/kneewarp-ross.pc"

if [ "$action" = install ]; then
    printf 'Installed in %s. If pkg-config does not find kneewarp, add %s to PKG_CONFIG_PATH.\n' \
        "$root" "$LIBDIR/pkgconfig"
else
    for folder in "$root/include/kneewarp" "$root/include/kneewarp-ross"; do
        [ ! -d "$folder" ] || rmdir --ignore-fail-on-non-empty -- "$folder"
    done
fi
