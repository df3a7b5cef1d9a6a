#!/bin/bash
# Plants one fault at a time in a scratch tree, and expects mk/layout.sh to name it.
set -euo pipefail

layout=$(realpath "$(dirname "$0")/../../mk/layout.sh")
read -ra compiler <<<"${CC:-cc}"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch"/sound/{base,cli,policies,memctl,kernel/{gvt,steer,include/kneewarp}}
cd "$scratch/sound"
touch base/low.h policies/list.h kernel/include/kneewarp/api.h
echo '#include "base/low.h"' >base/high.h
printf '#include %s\n' '"base/high.h"' '<kneewarp/api.h>' >kernel/inside.h
printf '#include %s\n' '"policies/list.h"' '<kneewarp/api.h>' >cli/cli.h
echo 'int two(void); int one(void) { return two(); }' >base/one.c
echo 'int two(void) { return 2; }' >base/two.c
echo 'pe->gvt.round++;' >kernel/gvt/own.h
echo '#include "kernel/gvt/own.h"' >kernel/steer/uses.h
cat >kernel/steer/reads.h <<'END'
/* pe->gvt.round = 1 */
seen[pe->gvt.round] = pe->gvt.round == 1 || pe->gvt.round <= 2 || pes[i++].gvt.round != 3;
END
for name in one two; do "${compiler[@]}" -c base/$name.c -o base/$name.o; done
"$layout" .

# Usage: caught FILE LINE MESSAGE
caught() {
    local said
    cp -r "$scratch/sound" "$scratch/planted"
    cd "$scratch/planted"
    echo "$2" >>"$1"
    [[ $1 != *.c ]] || "${compiler[@]}" -c "$1" -o "${1%.c}.o"
    if said=$("$layout" . 2>&1) || [[ $said != *"$3"* ]]; then
        echo "With '$2' in $1, expected a failure with '$3', and got: $said" >&2
        exit 1
    fi
    cd "$scratch"
    rm -r planted
}

caught base/low.h '#include "base/high.h"' 'base/low needs base/high (its header)'
caught base/two.c 'int one(void); int back(void) { return one(); }' 'base/two needs base/one (one)'
caught kernel/gvt/own.h '#include "kernel/steer/reads.h"' 'kernel/gvt/ needs kernel/steer/'
caught kernel/inside.h '#include "policies/list.h"' 'may not include policies/list.h'
caught cli/cli.h '#include "../kernel/inside.h"' 'may not include kernel/inside.h'
caught policies/list.h '#include <base/low.h>' 'may not include base/low.h'
for write in 'pe->gvt.round = 1;' 'pes[at[i]].gvt.sent[i].count += 2;' '--warp->pes[i].gvt.round;'; do
    caught kernel/steer/reads.h "$write" 'reads.h:3: only kernel/gvt/ may write'
done
caught memctl/pool.h 'pe->saving.count++;' 'only kernel/saving/ may write'
