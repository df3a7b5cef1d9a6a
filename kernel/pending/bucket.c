#include "kernel/pending/bucket.h"

#include <stdlib.h>

enum {
    FIRST_BLOCK_CHUNKS = 8,
    BLOCK_DOUBLINGS = 9
};

void chunk_store_refill(struct chunk_store *store)
{
    const size_t count = (size_t)FIRST_BLOCK_CHUNKS << MIN(store->block_count, BLOCK_DOUBLINGS);
    store->blocks = grow(store->escape, store->blocks, &store->block_capacity,
                         store->block_count + 1, sizeof(struct chunk *));
    escape_unless_room(store->escape, count * sizeof(struct chunk));
    struct chunk *block =
        escape_unless(store->escape, aligned_alloc(CHUNK_BYTES, count * sizeof *block));
    store->blocks[store->block_count++] = block;
    for (size_t i = count; i-- > 0;)
        chunk_recycle(store, &block[i]);
}

void chunk_store_destroy(struct chunk_store *store)
{
    for (size_t i = 0; i < store->block_count; i++)
        free(store->blocks[i]);
    free(store->blocks);
}

struct drain drain_begin(struct bucket *bucket)
{
    struct drain drain = {.top = bucket->top};
    for (const struct entry *top = bucket->top; top; top = chunk_of(top)->older) {
        chunk_of(top)->link = drain.chunk;
        drain.chunk = chunk_of(top);
    }
    bucket->top = NULL;
    return drain;
}

size_t bucket_size(struct bucket bucket)
{
    size_t size = 0;
    for (const struct entry *top = bucket.top; top; top = chunk_of(top)->older) {
        size += (size_t)(top - chunk_of(top)->entries);
        /* The sort reads these entries next, so their cache misses can overlap those of this
         * walk. */
        for (size_t at = CACHE_LINE; at < CHUNK_BYTES; at += CACHE_LINE)
            cpu_prefetch((const char *)chunk_of(top) + at);
    }
    return size;
}

/* A cancelled event was usually sent recently, so the search starts from the newest entry. */
enum search bucket_remove(struct bucket *bucket, struct chunk_store *store, struct entry sought,
                          size_t chunks)
{
    for (struct entry *top = bucket->top; top; top = chunk_of(top)->older) {
        if (chunks-- == 0)
            return SEARCH_GIVEN_UP;
        const struct entry *first = chunk_of(top)->entries;
        for (struct entry *entry = top; entry-- > first;) {
            if (entry_equal(*entry, sought)) {
                bucket_drop(bucket, store, entry);
                return SEARCH_REMOVED;
            }
        }
    }
    return SEARCH_ABSENT;
}
