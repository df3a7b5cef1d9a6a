/* Declares the three facilities, which implement the interface in kernel/model/facility.h. */
#pragma once

#include "kernel/model/context.h"

extern const struct facility objects_facility, timers_facility, heaps_facility;

/* Lists in the world the facilities that its model has declared. */
static inline void facilities_choose(struct world *world)
{
    if (world->spacetime)
        world->facilities[world->facility_count++] = &objects_facility;
    if (world->shape.timers)
        world->facilities[world->facility_count++] = &timers_facility;
    if (world->heaps.base)
        world->facilities[world->facility_count++] = &heaps_facility;
    for (uint32_t i = 0; i < world->facility_count; i++) {
        const struct facility *facility = world->facilities[i];
        world->shares_state |= facility->is_shared;
        /* Under a cap, a handler that reads too many objects is ended early. */
        world->wraps_handlers |= facility->enter || (facility->is_shared && world->plan->cap_bytes);
    }
}

/* Undoes what the handler that has just run did to timers. `names` is the LP's count of names
 * before that handler ran. */
void timers_take_back(struct context *context, uint64_t names);
