/* Keeps the memory of each LP on the NUMA node of its PE. */
#pragma once

#include "kernel/warp/warp.h"

/* Places the LPs' states, which must be untouched. Returns false if memory runs out. */
bool lp_pages_place(struct warp *warp);

/* Moves the states and heaps of the LPs whose PEs are now on other nodes. Call it between legs. It
 * does nothing unless the placement is `bind` and the PEs are on several real nodes. */
void lp_pages_follow(struct warp *warp);

/* A change of the LPs' nodes, and what is to be done with the pages that it affects. */
struct page_moves {
    const uint16_t *from, *to;    /* Each LP's node, before and after. */
    size_t state_page, heap_page; /* The sizes of the pages that can be moved, in bytes. */
    void (*move)(void *memory, size_t bytes, uint32_t node);
};

/* Calls `move` for the pages that hold the state or an active heap tier of an LP whose node has
 * changed. A page stays if it is shared with an LP of another node. */
void lp_pages_choose(const struct world *world, const struct page_moves *moves);
