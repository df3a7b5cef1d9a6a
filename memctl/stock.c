#include "memctl/stock.h"

#include <stdlib.h>
#include <string.h>

enum {
    LIST_BYTES = 256 << 10, /* of free blocks in a class: a few GVT rounds' fossils */
    ALL_LISTS_BYTES =
        4 << 20, /* in one class over all PEs, which bounds that where they are many */
    LEAST_LIST_BYTES = 4 << 10, /* a page */
    MOST_PER_FILL = 64,         /* blocks; enough to repay the lock */
    LARGE_BLOCKS_KEPT = 4,      /* in a class, to spare the C library's system calls */
    LARGE_BYTES_KEPT = 1 << 20  /* in the classes other than the one last freed */
};

void stock_init(struct stock *stock, struct pool *pool, int32_t owner, uint32_t node)
{
    *stock = (struct stock){.by_bytes = pool->by_bytes,
                            .store = pool->store,
                            .buffer_units = pool->by_bytes ? CACHE_LINE + INDEX_BYTES : 1,
                            .ops = pool->ops,
                            .pool = pool,
                            .owner = owner,
                            .node = node};
}

void stock_destroy(struct stock *stock)
{
    for (size_t index = 0; index < SIZE_CLASSES; index++)
        free(stock->lists[index].blocks);
}

static void flush_list(struct stock *stock, struct free_list *list)
{
    if (list->count)
        slabs_put(&stock->pool->slabs, list->blocks, list->count);
    list->count = 0;
}

void stock_flush(struct stock *stock)
{
    for (size_t index = 0; index < SIZE_CLASSES; index++)
        flush_list(stock, &stock->lists[index]);
}

/* A list of large blocks shows no capacity, so that each one freed comes to `keep_large`. */
static bool make_list(const struct stock *stock, struct free_list *list, struct size_class size)
{
    if (list->blocks)
        return true;
    const uint32_t bytes =
        CLAMP(ALL_LISTS_BYTES / stock->pool->stock_count, LEAST_LIST_BYTES, LIST_BYTES);
    const uint32_t capacity = size.bytes > LARGEST_SMALL_BLOCK ? 0 : MAX(bytes / size.bytes, 2);
    list->blocks = malloc(MAX(capacity, LARGE_BLOCKS_KEPT) * sizeof(void *));
    list->capacity = list->blocks ? capacity : 0;
    return list->blocks != NULL;
}

void *stock_get_slowly(struct stock *stock, struct size_class size, bool vital)
{
    struct free_list *list = &stock->lists[size.index];
    if (!make_list(stock, list, size))
        return NULL;
    const uint32_t most = CLAMP(list->capacity / 2, 1, MOST_PER_FILL);
    for (int tries = 0; tries < 2; tries++) {
        list->count = slabs_take(&stock->pool->slabs, stock->node, size, list->blocks, most, vital);
        if (list->count)
            return list->blocks[--list->count];
        stock_flush(stock);
    }
    return NULL;
}

static void keep_large(struct stock *stock, struct free_list *list, void *block, size_t bytes)
{
    size_t kept = 0;
    for (struct free_list *other = &stock->lists[size_class_of(LARGEST_SMALL_BLOCK).index + 1];
         other < stock->lists + SIZE_CLASSES; other++) {
        kept += other->count && other != list
                    ? (size_t)other->count * slab_of(other->blocks[0])->size.bytes
                    : 0;
        if (kept > LARGE_BYTES_KEPT && other != list)
            flush_list(stock, other);
    }
    if (list->count == LARGE_BLOCKS_KEPT || list->count * bytes > LARGE_BYTES_KEPT)
        slabs_put(&stock->pool->slabs, &block, 1);
    else
        list->blocks[list->count++] = block;
}

void stock_drop_slowly(struct stock *stock, void *block, struct size_class size)
{
    struct free_list *list = &stock->lists[size.index];
    if (!make_list(stock, list, size)) {
        slabs_put(&stock->pool->slabs, &block, 1);
    } else if (size.bytes > LARGEST_SMALL_BLOCK) {
        keep_large(stock, list, block, size.bytes);
    } else {
        /* The oldest go, since they have left the cache. */
        const uint32_t spilt = list->count / 2;
        slabs_put(&stock->pool->slabs, list->blocks, spilt);
        list->count -= spilt;
        memmove(list->blocks, list->blocks + spilt, list->count * sizeof(void *));
        list->blocks[list->count++] = block;
    }
}
