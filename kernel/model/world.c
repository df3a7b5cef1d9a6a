#include "kernel/model/world.h"

#include <inttypes.h>

void world_fail_for_memory(struct outcome *outcome, const struct world *world, int64_t ceiling,
                           struct amount needed, double time)
{
    const struct plan *plan = world->plan;
    const char *when = outcome->started ? "" : ", during initialisation";
    const bool refused = ceiling < world->limits.ceiling;
    if (world->limits.ceiling_from == BOUND_BY_CAP || (refused && plan->cap_bytes)) {
        fail(outcome, KW_OUT_OF_MEMORY,
             "out of memory at virtual time %.9g%s: the LPs take %zu bytes and the events%s at "
             "least "
             "%" PRId64 ", which with the tables is more than the cap of %" PRIu64
             "; raise --max-memory",
             time, when, world->all_lp_bytes, world->heaps.base ? " and heaps" : "", needed.bytes,
             plan->cap_bytes);
        return;
    }
    const char *remedy = plan->limit_from_extra ? "raise --extra" : "raise --memory";
    if (world->limits.ceiling_from == BOUND_BY_RAM || refused)
        remedy = "that limit comes from the RAM available, so free some, or raise --memory if it "
                 "is not set";
    /* A conservative run's PEs are at different times, and may hold more than the model needs. */
    const bool conservative = plan->conservative && world->runs_safe_events && outcome->started;
    fail(outcome, KW_OUT_OF_MEMORY,
         "out of memory at virtual time %.9g%s: %s %" PRId64 " %s and the limit is %" PRId64
         "; %s%s",
         time, when,
         conservative ? "the PEs of this conservative run needed" : "the model needs at least",
         world_units(world, needed), world->limits.by_bytes ? "bytes" : "buffers", ceiling, remedy,
         conservative ? ". With --throttle none, the memory of a sequential run is enough" : "");
}
