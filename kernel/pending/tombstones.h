/* A tombstone says that one entry of a bucket is stale, because its event has been removed. It
 * spares a search of a long bucket. The event's buffer may be freed and used again at once, so a
 * stale entry is known by its time and address alone, and its event is never read. If the buffer
 * comes back with the same time, the two entries are equal, and either may be dropped. */
#pragma once

#include "kernel/pending/bucket.h"

/* The tombstones are kept in a hash table with linear probing. An empty place has a NULL event. */
struct tombstones {
    struct entry *places;
    size_t count, capacity; /* The capacity is 0 or a power of two. */
};

void tombstones_add(struct tombstones *tombstones, struct entry entry, struct escape *escape);

/* Drops from a bucket the entries that have tombstones, and drops those tombstones too. `stale` is
 * the number of such entries. Nothing is allocated. */
void tombstones_sweep(struct tombstones *tombstones, struct bucket *bucket,
                      struct chunk_store *store, size_t stale);
