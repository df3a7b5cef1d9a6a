/* Sorts entries in about linear time.
 *
 * A counting sort deals them to cells by time, which leaves few out of place, and an insertion sort
 * mends those. A cell with a crowd in it would make that quadratic, and is dealt out again. */
#pragma once

#include "kernel/pending/bucket.h"

/* Scratch space. */
struct sorter {
    uint32_t *tallies;
    size_t tally_capacity;
    struct entry *spare;
    size_t spare_capacity;
};

void sorter_destroy(struct sorter *sorter);

/* Empties a bucket of `count` entries into `entries`, in order. Its times are about evenly spread
 * from `start` over 1 / `scale`; if they are not, only speed suffers. */
void sort_bucket(struct sorter *sorter, struct bucket *bucket, struct chunk_store *store,
                 struct entry *entries, size_t count, double start, double scale);

/* For entries that are in an array already. */
void sort_entries(struct sorter *sorter, struct entry *entries, size_t count,
                  struct escape *escape);
