/* A sample of the events that a run has lately committed. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct sampled_event {
    uint32_t lp, sender;
    uint32_t slice;
    float seconds;
};

struct survey {
    const struct sampled_event *events; /* by slice */
    size_t count;
    uint32_t lps, pes;
    const uint16_t *owners;
    double message_seconds; /* at each end of a remote send */
    double useful; /* the share of the PEs' time that went on events that stood; 0 if unknown */
};
