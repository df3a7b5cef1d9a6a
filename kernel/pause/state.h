/* The pause's part of a PE and of the run. Only the leader of a phase writes the run's part. */
#pragma once

#include "kernel/event.h"
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum phase {
    PHASE_STOP,
    PHASE_SETTLE,
    PHASE_COLLECT,
    PHASE_UNDO,
    PHASE_DRAIN,
    PHASE_RESUME,
    PHASE_REST, /* The leg is over, but the run is not. */
    PHASE_END
};

struct shared_pause {
    /* Counts the phases begun. The leader's release pairs with the acquire of those who wait, and
     * publishes all that was done in the phase before. */
    _Atomic uint64_t serial;
    enum phase phase;
    /* The modelled times at which the phase began and at which the latest PE finished its part.
     * Only the virtual engine uses them. */
    double began_at, latest_arrival;
    /* While the run catches up, no later event than this is safe. Otherwise it is KEY_LAST. */
    struct key catch_up_to;
    double stop_seen_at; /* When a stop first had to wait, in real seconds; 0 if none has. */
};

struct pe_pause {
    uint64_t phase_done; /* The serial of the last phase that this PE has done its part in. */
    bool paused;
};
