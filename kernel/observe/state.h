/* The observers' part of a PE and of the run, beside its meter. They change nothing else but the
 * modelled clock, and cost nothing unless they are asked for. */
#pragma once

#include "kernel/event.h"

/* A touch is a handler's use of a buffer: its own event's, or one that it sends. */
struct locality {
    uint64_t touches, away, bytes;
    uint64_t pages, page_misses;
};

struct pe_observe {
    bool audited;
    const char *fault; /* the invariant that it found broken */
    OWN_LINE struct locality locality;
};

struct shared_observe {
    struct key audited_gvt; /* of the last pause that found a regulator with priority */
};
