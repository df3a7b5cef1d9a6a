/* What a run knows of its checkpoints. */
#pragma once

#include "kernel/checkpoint/addresses.h"
#include "kernel/checkpoint/archive.h"
#include <math.h>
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

/* The last checkpoint of a finished run has no events. Its GVT is finite if kw_stop ended it. */
static inline bool head_is_final(const struct checkpoint_head *head)
{
    return head->events == 0;
}

static inline bool head_was_stopped(const struct checkpoint_head *head)
{
    return head_is_final(head) && isfinite(head->gvt);
}

struct checkpoints {
    char *identity; /* a line "name=value" for each thing that decides the answer */

    const char *path;    /* to write; or NULL */
    double every;        /* seconds; 0 for only at a stop */
    _Atomic double next; /* when one is due, on clock_seconds; it orders nothing */
    uint64_t committed;  /* by this run, when it last saved or tried to */
    bool saves_end;      /* under --resume, so that a repeated command runs nothing twice */
    bool keeps_old;      /* any file at `path` is another run's, until this run has saved */
    bool tried_at_stop, warned_of_pointer;

    const char *source; /* to read; or NULL */
    kw_archive archive; /* open from before the run until it is restored */
    bool is_open;
    bool adds_to_log; /* under --resume, the event log already has the earlier rows */
    struct checkpoint_head restored; /* zeros for a run from the start */
};
