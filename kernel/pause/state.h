/* The pause's part of a PE and of the run. `struct shared_pause` is changed by the leader of each
 * phase, which is the last PE to reach the barrier. */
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
    PHASE_REST, /* The PEs stop so that the mapping can change, and the run then goes on. */
    PHASE_END
};

struct shared_pause {
    /* The number of phases begun. The leader's release store pairs with the acquire loads of the
     * waiting PEs, and publishes all that was done in the phase before. */
    _Atomic uint64_t serial;
    enum phase phase;
    bool for_memory; /* A PE was waiting for memory when this pause began. */
    /* The modelled times at which the phase began and at which the latest PE finished its part.
     * Only the virtual engine uses them. */
    double began_at, latest_arrival;
    /* While the run waits for GVT to pass its safe events (see catch_up.h), no event after this key
     * may run as a safe one. At other times the key is KEY_LAST. */
    struct key catch_up_to;
    /* When a request to stop first had to wait for the run to catch up, in real seconds; 0 if none
     * has. */
    double stop_seen_at;
};

struct pe_pause {
    uint64_t phase_done; /* The serial of the last phase that this PE has done its part in. */
    bool paused;
    double entered; /* When the PE entered its last pause, on its meter. */
    /* The PE's time so far in pauses that began while a PE was waiting for memory, and in pauses
     * that reclaimed some. */
    double for_memory, reclaiming;
};
