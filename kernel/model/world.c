#include "kernel/model/world.h"

#include <inttypes.h>

void world_fail_for_buffers(struct outcome *outcome, const struct world *world, uint64_t ceiling,
                            uint64_t needed, double time)
{
    const char *remedy = world->plan->limit_from_extra ? "raise --extra" : "raise --memory";
    if (world->ceiling_is_ram || ceiling < world->ceiling)
        remedy = "that limit comes from the RAM available, so free some, or raise --memory if it "
                 "is not set";
    fail(outcome, KW_OUT_OF_MEMORY,
         "out of memory at virtual time %.9g%s: the model needs at least %" PRIu64
         " buffers and the limit is %" PRIu64 "; %s",
         time, outcome->started ? "" : ", during initialisation", needed, ceiling, remedy);
}

void world_tell_model(const struct world *world, const struct event *event)
{
    world->model->commit(&(kw_committed){.time = event->key.time,
                                         .lp = event->lp,
                                         .payload = event_data(event, world->payload.offset),
                                         .note = event_data(event, world->note.offset),
                                         .params = world->params});
}
