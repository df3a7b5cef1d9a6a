#include "kernel/protocol/trail.h"

#include "kernel/mapping/sampler.h"
#include "kernel/protocol/commit.h"
#include <stdlib.h>

/* These bound a PE's list of safe events that GVT has not yet passed. A list of this size lasts for
 * several GVT rounds, and still fits in a core's cache. */
enum {
    MOST_ENTRIES = 1 << 14,
    MOST_COPIED_BYTES = 1 << 20
};

static size_t note_offset(const struct event *event)
{
    return round_up(sizeof *event + event_size(event), _Alignof(max_align_t));
}

static size_t copy_size(const struct world *world, const struct event *event)
{
    return note_offset(event) + round_up(world->shape.note.size, _Alignof(max_align_t));
}

bool trail_is_full(const struct trail *trail)
{
    return trail_length(trail) >= MOST_ENTRIES ||
           trail->copies.size - trail->first_byte >= MOST_COPIED_BYTES;
}

void trail_reserve(struct trail *trail, uint32_t events, struct escape *escape)
{
    if (unlikely(trail->count + events > trail->capacity))
        trail->entries = grow(escape, trail->entries, &trail->capacity, trail->count + events,
                              sizeof *trail->entries);
}

void trail_copy(struct trail *trail, const struct context *context, const struct event *event)
{
    struct bytes *copies = &trail->copies;
    const size_t size = copy_size(context->world, event);
    copies->data = grow(context->escape, copies->data, &copies->capacity, copies->size + size, 1);
    char *copy = copies->data + copies->size;
    memcpy(copy, event, sizeof *event + event_size(event));
    memcpy(copy + note_offset(event), context->spare_note, context->world->shape.note.size);
    copies->size += size;
}

static void observe_commits(struct pe *pe, size_t end)
{
    struct trail *trail = &pe->protocol.trail;
    for (size_t i = trail->first; i < end; i++) {
        const char *copy = trail->copies.data + trail->first_byte;
        const struct event *event = (const struct event *)copy;
        commit_observe(pe, event, copy + note_offset(event), trail->entries[i].work, true);
        trail->first_byte += copy_size(pe->context.world, event);
    }
}

/* Drops the committed entries from the start of the trail, once they are at least half of it. */
static void forget_start(struct trail *trail)
{
    if (trail->first < trail_length(trail))
        return;
    trail->count -= trail->first;
    memmove(trail->entries, trail->entries + trail->first, trail->count * sizeof *trail->entries);
    trail->copies.size -= trail->first_byte;
    if (trail->copies.size)
        memmove(trail->copies.data, trail->copies.data + trail->first_byte, trail->copies.size);
    trail->first = trail->first_byte = 0;
}

void trail_commit(struct pe *pe)
{
    struct protocol *protocol = &pe->protocol;
    struct trail *trail = &protocol->trail;
    const struct key gvt = pe->gvt.key;
    size_t end = trail->first;
    uint64_t late_sends = 0;
    for (; end < trail->count && key_before(&trail->entries[end].key, &gvt); end++)
        late_sends += trail->entries[end].late_sends;
    const size_t count = end - trail->first;
    if (count == 0)
        return;
    if (unlikely(pe->steer.sampling.stride))
        sampler_read_trail(pe, trail->entries + trail->first, count);
    if (pe->context.world->observed)
        observe_commits(pe, end);
    commit_count(protocol, &(struct commit_totals){.events.buffers = (int64_t)count,
                                                   .late_sends = late_sends,
                                                   .last_time = trail->entries[end - 1].key.time});
    protocol->counters.safe += count;
    trail->first = end;
    forget_start(trail);
}

void trail_abandon(struct pe *pe)
{
    struct trail *trail = &pe->protocol.trail;
    pe->protocol.counters.rolled_back += trail_length(trail);
    for (; trail->first < trail->count; trail->first++)
        if (pe->context.world->stats)
            pe->context.world->stats[trail->entries[trail->first].lp].rolled_back++;
}

void trail_destroy(struct trail *trail)
{
    free(trail->entries);
    free(trail->copies.data);
    *trail = (struct trail){0};
}
