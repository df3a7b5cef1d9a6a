/* The front of the pending set holds the contents of one bucket, sorted by key. */
#pragma once

#include "kernel/pending/sort.h"

/* This many entries past the front's end can be read safely. Each has an infinite time and a blank
 * event. */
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

/* Empties a bucket into the front, which must be empty. See sort_bucket for `start` and `scale`. */
void front_load(struct front *front, struct bucket *bucket, struct chunk_store *store, double start,
                double scale);

bool front_remove(struct front *front, struct event *event);
