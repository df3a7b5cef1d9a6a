/* What an event does to objects, timers and its LP's heap, from its handler to its commit. */
#pragma once

#include "kernel/warp/warp.h"

/* Just after the handler. `names` is the LP's count before it. */
void extras_record(struct pe *pe, const struct event *event, uint64_t names);

/* After the saver has done its part. `last` is as for that. */
void extras_undo(struct pe *pe, struct lp *lp, const struct event *event, bool last);
void extras_commit(struct pe *pe, const struct event *event);

static inline bool extras_to_commit(const struct world *world, const struct event *event)
{
    return world->extras &&
           (world->spacetime || world->heaps.base || undo_timers(world, event)->cancelled);
}
