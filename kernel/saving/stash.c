#include "kernel/saving/stash.h"

static size_t chunk_bytes(const struct world *world)
{
    return world->buffer_size - sizeof(struct event);
}

static void hold(struct pe *pe, struct bytes *place, const void *bytes, size_t size)
{
    if (place->data == bytes)
        return;
    place->data = grow(pe->escape, place->data, &place->capacity, size, 1);
    memcpy(place->data, bytes, size);
}

static bool take_chain(struct pe *pe, const struct event *event, struct undo_info *info,
                       size_t length)
{
    while (info->chunks < length) {
        struct event *chunk = stock_take(&pe->context.stock, event->lp);
        if (!chunk) {
            stash_drop(pe, info);
            return false;
        }
        chunk->sibling = info->chain;
        info->chain = chunk;
        info->chunks++;
        pe->meter.buffers++;
    }
    return true;
}

void stash_put(struct pe *pe, struct event *event, const void *bytes, size_t size)
{
    const struct world *world = &pe->context.world;
    struct undo_info *info = undo_info_of(world, event);
    const size_t own = MIN(size, world->own_bytes), each = chunk_bytes(world);
    const size_t length = (size - own + each - 1) / each;
    info->saved_bytes = (uint32_t)size;
    meter_charge(&pe->meter, COST_STATE_BYTE, size);
    if (length > 0 && key_equal(&event->key, &pe->gvt.key)) {
        info->keeping = KEPT_IN_RESERVE;
        hold(pe, &pe->saving.reserve, bytes, size);
    } else if (!take_chain(pe, event, info, length)) {
        info->keeping = KEPT_IN_SCRATCH;
        info->lacking = (uint32_t)length;
        hold(pe, &pe->saving.scratch, bytes, size);
    } else {
        info->keeping = KEPT_IN_BUFFERS;
        if (own)
            memcpy(event_data(event, world->state.offset), bytes, own);
        size_t at = own;
        for (struct event *chunk = info->chain; chunk; chunk = chunk->sibling, at += each)
            memcpy(chunk + 1, (const char *)bytes + at, MIN(each, size - at));
    }
}

const void *stash_get(struct pe *pe, const struct event *event, void *place)
{
    const struct world *world = &pe->context.world;
    const struct undo_info *info = undo_info_of(world, event);
    struct bytes *scratch = &pe->saving.scratch;
    const size_t size = info->saved_bytes, each = chunk_bytes(world);
    const void *first = info->keeping == KEPT_IN_BUFFERS   ? event_data(event, world->state.offset)
                        : info->keeping == KEPT_IN_RESERVE ? pe->saving.reserve.data
                                                           : scratch->data;
    meter_charge(&pe->meter, COST_STATE_BYTE, size);
    if (!info->chain)
        return place ? memcpy(place, first, size) : first;

    if (!place)
        place = scratch->data = grow(pe->escape, scratch->data, &scratch->capacity, size, 1);
    size_t at = world->own_bytes;
    memcpy(place, first, at);
    for (const struct event *chunk = info->chain; chunk; chunk = chunk->sibling, at += each)
        memcpy((char *)place + at, chunk + 1, MIN(each, size - at));
    return place;
}

uint32_t stash_drop(struct pe *pe, struct undo_info *info)
{
    const uint32_t length = info->chunks;
    pe_free_list(pe, info->chain);
    info->chain = NULL;
    info->chunks = 0;
    info->keeping = KEPT_NOWHERE;
    return length;
}
