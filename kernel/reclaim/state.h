/* Reclamation's part of a PE and of the run. The leader of a pause writes every PE's part.
 *
 * - Victims, the events chosen to be undone, are after GVT. They are listed only from one phase of
 *   a pause to the next.
 * - At most one PE has first claim on memory, and the pool serves no other PE meanwhile. That PE is
 *   the regulator, which has the GVT event. */
#pragma once

#include "kernel/event.h"

struct pe_reclaim {
    bool undoing;           /* Whether rollbacks now count as caused by reclamation. */
    bool regulator;         /* Whether this PE has first claim on buffers until it passes GVT. */
    struct event **victims; /* The events that this PE must undo, latest first. */
    size_t victim_count, victim_capacity;
};

struct shared_reclaim {
    void *policy_state;
    uint32_t in_pause; /* The number of reclamations so far in the current pause. */
    /* The GVT at which memory that the operating system had refused was last requested again. */
    struct key retried_at;
    uint64_t cancelbacks, recalls;
};
