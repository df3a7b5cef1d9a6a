/* Copies of committed events, which outlive their buffers until the model's `commit` has seen them.
 * A PE gathers its copies in any order, and then packs them into a *parcel*. There they are sorted
 * and close together, so that another core can read them quickly. */
#pragma once

#include "base/escape.h"
#include "kernel/model/context.h"
#include "kernel/pending/sort.h"
#include <stdatomic.h>

/* A copy in a parcel. Its payload follows it, and then its note. */
struct packed_copy {
    _Alignas(max_align_t) struct key key;
    uint32_t lp;
    uint32_t note_offset; /* The distance in bytes from the start of the copy. */
};

struct parcel {
    struct bytes copies;
    struct parcel *next_in_store;
    /* The PE that owns the parcel sets this flag when it fills the parcel, and the PE that has read
     * the parcel clears it. The clearing is a release, which pairs with the owner's acquire when it
     * looks for a parcel to use again. */
    atomic_bool in_use;

    /* The commit queue fills in the remaining fields. */
    uint32_t pe;
    struct key mark;
    struct parcel *posted_before;
};

/* All the parcels of one PE, and its scratch space for sorting. */
struct parcel_store {
    struct parcel *parcels;
    struct sorter sorter;
    struct entry *entries;
    size_t entry_capacity;
};

/* Frees all the store's memory, and leaves it ready for use. */
void parcel_store_clear(struct parcel_store *store);

void copies_add(struct bytes *copies, const struct world *world, const struct event *event,
                const void *note, struct escape *escape);

/* Sorts the events in `copies` into a parcel, and empties `copies`. The parcel is in use until
 * parcel_give_back is called. */
struct parcel *parcel_pack(struct parcel_store *store, struct bytes *copies,
                           const struct world *world, struct escape *escape);

static inline void parcel_give_back(struct parcel *parcel)
{
    atomic_store_explicit(&parcel->in_use, false, memory_order_release);
}

static inline size_t copy_aligned(size_t size)
{
    return round_up(size, _Alignof(max_align_t));
}

static inline const struct packed_copy *copy_after(const struct world *world,
                                                   const struct packed_copy *copy)
{
    return (const void *)((const char *)copy + copy->note_offset +
                          copy_aligned(world->shape.note.size));
}

/* Fills in an event's key, LP and payload from a copy, and returns the copy's note. */
static inline const void *copy_unpack(const struct packed_copy *copy, struct event *event)
{
    event->key = copy->key;
    event->lp = copy->lp;
    copy_bytes(event + 1, copy + 1, event_size(event));
    return (const char *)copy + copy->note_offset;
}
