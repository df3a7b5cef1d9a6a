/* Reclamation's part of a PE and of the run. The leader of a pause writes every PE's.
 *
 * - Victims are after GVT, and are listed only from one phase of a pause to the next.
 * - At most one PE is the regulator, and the pool serves no other meanwhile. */
#pragma once

#include "kernel/event.h"

struct pe_reclaim {
    bool undoing;           /* rollbacks are now the reclamation policy's doing */
    bool regulator;         /* has priority for buffers until it advances */
    struct event **victims; /* latest first */
    size_t victim_count, victim_capacity;
};

struct shared_reclaim {
    void *policy_state;
    uint32_t in_pause;     /* reclamations in the present one */
    struct key retried_at; /* the GVT at which the system was last asked again for memory */
    uint64_t cancelbacks, recalls;
};
