/* What a run knows of its checkpoints. */
#pragma once

#include "kernel/checkpoint/archive.h"
#include <stdatomic.h>

/* The start of the file, after its identity. It has no padding. */
struct checkpoint_head {
    uint64_t lps_address,
        heaps_address; /* 0 unless the model has heaps, whose pointers must hold */
    uint64_t has_digest, doubtful_sum;
    uint64_t committed, late_sends;
    double last_event_time, gvt;
    uint64_t objects, events;
};

struct checkpoints {
    char *identity; /* a line "name=value" for each thing that decides the answer */

    const char *path;    /* to write; or NULL */
    double every;        /* seconds; 0 for only at a stop */
    _Atomic double next; /* when one is due, on clock_seconds; it orders nothing */

    const char *source; /* to read; or NULL */
    kw_archive archive; /* open from before the run until it is restored */
    bool is_open;
    struct checkpoint_head restored; /* zeros for a run from the start */
};

/* Pointers into heaps and states are saved as they are, so a restored run needs the same addresses.
 * These two are far from where Linux puts anything. 0 is for no preference. */
static inline uintptr_t checkpoint_lps_address(const struct checkpoints *checkpoints)
{
    if (!checkpoints)
        return 0;
    return checkpoints->source ? checkpoints->restored.lps_address : (uintptr_t)0x11 << 40;
}

static inline uintptr_t checkpoint_heaps_address(const struct checkpoints *checkpoints)
{
    if (!checkpoints)
        return 0;
    return checkpoints->source ? checkpoints->restored.heaps_address : (uintptr_t)0x12 << 40;
}
