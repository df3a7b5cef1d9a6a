/* Finds pointers that a checkpoint could not restore: words that point into this process, but not
 * at the LPs and their heaps. Addresses below 4 GiB look too much like counts, and are passed over.
 */
#pragma once

#include "kernel/model/world.h"

struct pointer_finder {
    const struct world *world;
    struct span {
        uintptr_t start, end;
    } * spans; /* in order; none if the system does not say */
    size_t count;
};

struct pointer_finder pointers_begin(const struct world *world);
void pointers_end(const struct pointer_finder *finder);

/* The offset of the first, or SIZE_MAX. */
size_t pointers_find(const struct pointer_finder *finder, const void *data, size_t size);
