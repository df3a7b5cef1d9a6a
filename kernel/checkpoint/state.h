/* What a run knows of its checkpoints. */
#pragma once

#include "kernel/checkpoint/addresses.h"
#include "kernel/checkpoint/archive.h"
#include <math.h>
#include <stdatomic.h>

/* The start of the file, after its identity. It has no padding. */
struct checkpoint_head {
    uint64_t lps_address,
        /* The addresses of the LPs and their heaps, which a restored run must reuse to keep
         * pointers valid. Both are 0 for a model without heaps. */
        heaps_address;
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
    char *identity; /* A "name=value" line for each setting that decides the answer. */

    const char *path; /* The file to save to, or NULL. */
    double every;     /* The seconds between checkpoints, or 0 to save only at a stop. */
    /* The clock_seconds time at which the next checkpoint is due. The atomic orders nothing. */
    _Atomic double next;
    uint64_t committed; /* The events that this run had committed when it last tried to save. */
    /* Under --resume a finished run is saved too, so that repeating the command runs nothing
     * twice. */
    bool saves_end;
    /* Any file at `path` belongs to another run and must be kept. The first save clears this. */
    bool keeps_old;
    bool tried_at_stop, warned_of_pointer;

    const char *source; /* The file to restore from, or NULL. */
    /* The source file, which is open from before the run until it has been restored. */
    kw_archive archive;
    bool is_open;
    /* Under --resume, the event log already has the earlier rows and is appended to. */
    bool adds_to_log;
    struct checkpoint_head restored; /* The head of the restored file; zeros in a fresh run. */
};
