/* A survey is a sample of the events that a run has lately committed. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct sampled_event {
    uint32_t lp, sender;
    uint32_t slice;
    float seconds;
};

struct survey {
    const struct sampled_event *events; /* The samples, in order of time slice. */
    size_t count;
    uint32_t lps, pes;
    const uint16_t *owners;
    double message_seconds; /* The cost of a remote message at each of its ends. */
    /* The share of the PEs' time spent on events that were committed, or 0 if it is unknown. */
    double useful;
};
