/* The state that a run keeps for saving and restoring checkpoints. */
#pragma once

#include "kernel/checkpoint/addresses.h"
#include "kernel/checkpoint/archive.h"
#include <math.h>
#include <stdatomic.h>

/* The fixed fields at the start of a checkpoint, which follow the text of the run's options. The
 * struct has no padding. */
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

/* Returns whether the checkpoint is that of a finished run, which has no events. Its GVT is finite
 * if kw_stop ended the run. */
static inline bool head_is_final(const struct checkpoint_head *head)
{
    return head->events == 0;
}

static inline bool head_was_stopped(const struct checkpoint_head *head)
{
    return head_is_final(head) && isfinite(head->gvt);
}

struct checkpoints {
    /* A "name=value" line for each option that affects the results. A restore must match them. */
    char *identity;

    const char *path; /* The file to save to, or NULL. */
    double every;     /* The seconds between checkpoints, or 0 to save only at a stop. */
    /* The time, by clock_seconds, at which the next checkpoint is due. Relaxed accesses suffice. */
    _Atomic double next;
    uint64_t committed; /* The events that this run had committed when it last tried to save. */
    /* Whether a finished run is saved too. --resume sets this, so that repeating the command runs
     * nothing twice. */
    bool saves_end;
    /* Whether a file already at `path` belongs to another run, and so must be kept under another
     * name. The first save clears this flag. */
    bool keeps_old;
    bool tried_at_stop, warned_of_pointer;

    const char *source; /* The file to restore from, or NULL. */
    /* The file to restore from. It is open from before the run starts until its contents are
     * loaded. */
    kw_archive archive;
    bool is_open;
    /* Whether the event log already has the rows from before --resume, and so is appended to. */
    bool adds_to_log;
    struct checkpoint_head restored; /* The head of the restored file; zeros in a fresh run. */
};
