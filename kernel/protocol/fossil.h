/* Fossil collection: committing the events before GVT, and freeing their buffers. */
#pragma once

#include "kernel/warp/pe.h"

void fossil_collect(struct pe *pe);

/* A collection reads all the unsorted records, so a long run of them is left until it has grown by
 * a good part, unless something is waiting for the fossils. */
void fossil_collect_if_useful(struct pe *pe, bool gvt_moved);

/* Afterwards, passes on spare buffers. Says whether another PE may gain by that. */
bool fossil_tidy_stock(struct pe *pe, bool gvt_moved);
