/* Fossil collection: committing the events before GVT, and freeing their buffers. */
#pragma once

#include "kernel/warp/pe.h"

void fossil_collect(struct pe *pe);

/* A collection reads all the unsorted records, so a long run of them is left until it has grown by
 * a good part, unless something is waiting for the fossils. */
void fossil_collect_if_useful(struct pe *pe, bool gvt_moved);

void fossil_collect_on_the_fly(struct pe *pe, uint32_t events);

/* After a batch of so many events. A pool may want the oldest fossils now, with no pass. */
static inline void fossil_keep_pace(struct pe *pe, uint32_t events)
{
    if (unlikely(pe->context.stock.ops->on_the_fly))
        fossil_collect_on_the_fly(pe, events);
}

/* After a GVT, passes on spare buffers. Says whether another PE may gain by that. */
bool fossil_tidy_stock(struct pe *pe, bool gvt_moved);
