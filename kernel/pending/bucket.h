/* A bucket is an unsorted set of entries, kept in chunks so that adding one touches a single cache
 * line. */
#pragma once

#include "kernel/pending/pqueue.h"

enum {
    CHUNK_BYTES = 512,
    CHUNK_ENTRIES = CHUNK_BYTES / sizeof(struct entry) - 1
};

struct chunk {
    /* The end of the entries in the previous chunk, which is full; NULL in a bucket's first
     * chunk. */
    _Alignas(CHUNK_BYTES) struct entry *older;
    /* The next chunk in the list of spare chunks, or in a bucket that is being emptied. */
    struct chunk *link;
    struct entry entries[CHUNK_ENTRIES];
};

/* `top` points just past the bucket's newest entry. Chunks are aligned to their size, so `top` is a
 * multiple of CHUNK_BYTES exactly when a new chunk is needed: when the bucket is empty (NULL) or
 * its newest chunk is full. */
struct bucket {
    struct entry *top;
};

struct chunk_store {
    struct chunk *spare;
    struct chunk **blocks;
    size_t block_count, block_capacity;
    struct escape *escape;
};

/* Returns the chunk that holds the entry just before `top`. To walk a bucket, write: for (top =
 * bucket.top; top; top = chunk_of(top)->older). */
static inline struct chunk *chunk_of(const struct entry *top)
{
    const char *last = (const char *)(top - 1);
    return (struct chunk *)(last - (uintptr_t)last % CHUNK_BYTES);
}

void chunk_store_refill(struct chunk_store *store);
void chunk_store_destroy(struct chunk_store *store);

static inline void chunk_recycle(struct chunk_store *store, struct chunk *chunk)
{
    chunk->link = store->spare;
    store->spare = chunk;
}

static inline void bucket_add(struct bucket *bucket, struct chunk_store *store, struct entry entry)
{
    struct entry *top = bucket->top;
    if (unlikely((uintptr_t)top % CHUNK_BYTES == 0)) {
        if (unlikely(!store->spare))
            chunk_store_refill(store);
        struct chunk *chunk = store->spare;
        store->spare = chunk->link;
        chunk->older = top;
        top = chunk->entries;
    }
    *top = entry;
    bucket->top = top + 1;
}

/* Removes and returns the newest entry. The bucket must not be empty. */
static inline struct entry bucket_take(struct bucket *bucket, struct chunk_store *store)
{
    struct chunk *chunk = chunk_of(bucket->top);
    const struct entry entry = *--bucket->top;
    if (bucket->top == chunk->entries) {
        bucket->top = chunk->older;
        chunk_recycle(store, chunk);
    }
    return entry;
}

/* Removes one of the bucket's entries, by moving the newest into its place. */
static inline void bucket_drop(struct bucket *bucket, struct chunk_store *store,
                               struct entry *entry)
{
    *entry = bucket->top[-1];
    bucket_take(bucket, store);
}

/* A drain takes a bucket's entries out in the order that they were added, which makes ties quick to
 * sort. Each chunk is recycled as soon as it has been read. */
struct drain {
    struct chunk *chunk;
    const struct entry *next, *end, *top;
};

struct drain drain_begin(struct bucket *bucket);

/* Gets the next entry, or returns false if none is left. */
static inline bool drain_next(struct drain *drain, struct chunk_store *store, struct entry *entry)
{
    if (unlikely(drain->next == drain->end)) {
        if (!drain->chunk)
            return false;
        drain->next = drain->chunk->entries;
        drain->end = drain->chunk->link ? drain->next + CHUNK_ENTRIES : drain->top;
    }
    *entry = *drain->next++;
    if (unlikely(drain->next == drain->end)) {
        struct chunk *read = drain->chunk;
        drain->chunk = read->link;
        chunk_recycle(store, read);
    }
    return true;
}

size_t bucket_size(struct bucket bucket);

enum search {
    SEARCH_REMOVED,
    SEARCH_ABSENT,
    SEARCH_GIVEN_UP
};

/* Removes an entry if it is in one of the bucket's newest `chunks` chunks. */
enum search bucket_remove(struct bucket *bucket, struct chunk_store *store, struct entry sought,
                          size_t chunks);
