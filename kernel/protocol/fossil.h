/* Fossil collection commits the events before GVT, and frees their buffers. */
#pragma once

#include "kernel/warp/pe.h"

void fossil_collect(struct pe *pe);

/* Collects fossils if that is worth its cost. A collection reads all the log's unsorted records, so
 * if they are many it waits until their number has grown by an eighth, unless something needs the
 * fossils now. */
void fossil_collect_if_useful(struct pe *pe, bool gvt_moved);

void fossil_collect_on_the_fly(struct pe *pe, uint32_t events);

/* Frees a few of the oldest fossils after a batch of `events` events, if the pool asks for fossils
 * to be freed as events run and not at each GVT. */
static inline void fossil_keep_pace(struct pe *pe, uint32_t events)
{
    if (unlikely(pe->context.stock.ops->on_the_fly))
        fossil_collect_on_the_fly(pe, events);
}

/* Offers the PE's spare buffers back to the pool after a new GVT. Returns whether a PE that is
 * waiting for memory might now get some. */
bool fossil_tidy_stock(struct pe *pe, bool gvt_moved);
