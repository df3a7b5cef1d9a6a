#include "tests/support/legs.h"

#include "tests/support/harness.h"
#include <sched.h>

const char *const leg_engines[] = {
    "--engine threads",
    "--engine threads --pes 2 --mapping shuffle",
    "--engine threads --pes 3 --mapping shuffle --gvt barrier --memory 300",
    "--engine virtual --pes 4 --mapping shuffle",
    NULL,
};
const char *const *const shuffling_engines = leg_engines + 1;

int keep_to_this_cpu(UNUSED void **state)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    return sched_setaffinity(0, sizeof one, &one);
}
