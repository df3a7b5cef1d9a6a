#include "kernel/protocol/parcel.h"

#include <stdlib.h>

void parcel_store_clear(struct parcel_store *store)
{
    for (struct parcel *parcel = store->parcels, *next; parcel; parcel = next) {
        next = parcel->next_in_store;
        free(parcel->copies.data);
        free(parcel);
    }
    sorter_destroy(&store->sorter);
    free(store->entries);
    *store = (struct parcel_store){0};
}

/* Returns the bytes that follow a copy's header: the payload and the note, each padded. */
static size_t body_size(const struct world *world, const struct event *event)
{
    return copy_aligned(event_size(event)) + copy_aligned(world->shape.note.size);
}

void copies_add(struct bytes *copies, const struct world *world, const struct event *event,
                const void *note, struct escape *escape)
{
    const size_t size = copies->size + sizeof *event + body_size(world, event);
    if (unlikely(size > copies->capacity))
        copies->data = grow(escape, copies->data, &copies->capacity, size, 1);
    struct event *copy = (struct event *)(copies->data + copies->size);
    copy->key = event->key;
    copy->lp = event->lp;
    copy_bytes(copy + 1, event + 1, event_size(event));
    copy_bytes((char *)(copy + 1) + copy_aligned(event_size(event)), note, world->shape.note.size);
    copies->size = size;
}

static struct parcel *take_parcel(struct parcel_store *store, struct escape *escape)
{
    struct parcel *parcel = store->parcels;
    while (parcel && atomic_load_explicit(&parcel->in_use, memory_order_acquire))
        parcel = parcel->next_in_store;
    if (!parcel) {
        parcel = escape_unless(escape, calloc(1, sizeof *parcel));
        parcel->next_in_store = store->parcels;
        store->parcels = parcel;
    }
    atomic_store_explicit(&parcel->in_use, true, memory_order_relaxed);
    return parcel;
}

/* Lists the copies in the store's `entries`, in order, and returns their number. */
static size_t sort_copies(struct parcel_store *store, const struct bytes *copies,
                          const struct world *world, struct escape *escape)
{
    size_t count = 0;
    for (size_t at = 0; at < copies->size; count++) {
        struct event *event = (struct event *)(copies->data + at);
        if (unlikely(count == store->entry_capacity))
            store->entries = grow(escape, store->entries, &store->entry_capacity, count + 1,
                                  sizeof *store->entries);
        store->entries[count] = (struct entry){event->key.time, event};
        at += sizeof *event + body_size(world, event);
    }
    sort_entries(&store->sorter, store->entries, count, escape);
    return count;
}

struct parcel *parcel_pack(struct parcel_store *store, struct bytes *copies,
                           const struct world *world, struct escape *escape)
{
    const size_t count = sort_copies(store, copies, world, escape);
    struct parcel *parcel = take_parcel(store, escape);
    struct bytes *packed = &parcel->copies;
    packed->size = copies->size - count * (sizeof(struct event) - sizeof(struct packed_copy));
    packed->data = grow(escape, packed->data, &packed->capacity, packed->size, 1);
    char *to = packed->data;
    for (size_t i = 0; i < count; i++) {
        const struct event *event = store->entries[i].event;
        struct packed_copy *copy = (struct packed_copy *)to;
        *copy = (struct packed_copy){event->key, event->lp,
                                     (uint32_t)(sizeof *copy + copy_aligned(event_size(event)))};
        const size_t body = body_size(world, event);
        copy_bytes(copy + 1, event + 1, body);
        to += sizeof *copy + body;
    }
    copies->size = 0;
    return parcel;
}
