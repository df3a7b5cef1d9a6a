/* The sorted front of the pending set: the contents of one bucket, in key order. */
#pragma once

#include "kernel/pending/sort.h"

/* So many entries past the last are readable. They have an infinite time and a blank event. */
enum {
    FRONT_PADDING = 17
};

struct front {
    struct entry *head, *end;
    struct entry *entries;
    size_t capacity;
    struct sorter sorter;
};

void front_clear(struct front *front);
void front_destroy(struct front *front);

/* Empties a bucket into the front, which must be empty. The rest is as for sort_bucket. */
void front_load(struct front *front, struct bucket *bucket, struct chunk_store *store, double start,
                double scale);

bool front_remove(struct front *front, struct event *event);
