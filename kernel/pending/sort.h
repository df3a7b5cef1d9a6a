/* Sorts entries in about linear time. A counting sort distributes them to cells by time, which
 * leaves few out of place, and an insertion sort finishes the job. A crowded cell would make the
 * insertion sort quadratic, so it gets a counting sort of its own. A cell keeps its entries in the
 * order that they were added, which is often the right order already. */
#pragma once

#include "kernel/pending/bucket.h"

/* Scratch space that is reused from one sort to the next. */
struct sorter {
    uint32_t *tallies;
    size_t tally_capacity;
    struct entry *spare;
    size_t spare_capacity;
};

void sorter_destroy(struct sorter *sorter);

/* Empties a bucket of `count` entries into `entries`, in order. The times should be spread about
 * evenly from `start` to `start` + 1 / `scale`. If they are not, only speed suffers. */
void sort_bucket(struct sorter *sorter, struct bucket *bucket, struct chunk_store *store,
                 struct entry *entries, size_t count, double start, double scale);

/* Sorts an array of entries in place. */
void sort_entries(struct sorter *sorter, struct entry *entries, size_t count,
                  struct escape *escape);
