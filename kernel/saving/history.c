#include "kernel/saving/history.h"

#include "kernel/saving/undo.h"

enum {
    LARGEST_PACKED = 256, /* An event with a larger payload than this keeps its own buffer. */
    /* Each block of a bundle is twice the size of the one before, within these bounds in bytes. */
    FIRST_BLOCK = 512,
    LARGEST_BUNDLE_BLOCK = 4096
};

/* A *bundle* holds packed events in a ring of blocks, in which the last block leads to the first.
 * This struct ends each block.
 *
 * A bundle belongs to the committed event before its first packed one. That event no longer needs
 * its `child` field, which therefore points to where the next packed event will go. So packing an
 * event reads nothing from the blocks, which have left the cache. */
struct bundle {
    struct bundle *next;
    uint32_t bytes; /* The size of the block. */
    uint32_t room;  /* The bytes that were left free when the next block was added. */
};

/* The fields of an event that are needed to run it again. In a bundle of packed events, the event's
 * payload follows this struct. */
struct packed {
    struct key key;
    uint64_t rng, names;
};

_Static_assert(sizeof(struct bundle) + sizeof(struct packed) + LARGEST_PACKED <= FIRST_BLOCK,
               "any packed event fits in a new block");

static struct bundle *last_block(const struct event *event)
{
    return event->undo->has_bundle
               ? (struct bundle *)((char *)event->child + event->undo->bundle_room)
               : NULL;
}

static char *start_of(struct bundle *block)
{
    return (char *)(block + 1) - block->bytes;
}

static size_t packed_size(const struct event *event)
{
    return sizeof(struct packed) + round_up(event_size(event), sizeof(uint64_t));
}

static ALWAYS_INLINE void describe(struct packed *packed, const struct world *world,
                                   const struct event *event)
{
    packed->key = event->key;
    packed->rng = event->undo->saved_rng;
    packed->names = world->undo.names_offset ? *undo_names(world, event) : 0;
}

/* Adds a block to the event's bundle, and returns whether it did. Packing only saves memory, so
 * this uses no more than the PE has already reserved, and never asks the pool for more. */
static NOINLINE bool add_block(struct pe *pe, struct event *event)
{
    struct stock *stock = &pe->context.stock;
    struct bundle *last = last_block(event);
    const struct size_class size =
        size_class_of(last ? MIN(2 * last->bytes, LARGEST_BUNDLE_BLOCK) : FIRST_BLOCK);
    const struct amount cost = {0, size.bytes};
    char *start =
        stock_can_afford(stock, cost) ? stock_take_saved(stock, event->lp, size, cost) : NULL;
    if (!start)
        return false;
    history_count(pe, cost);
    struct bundle *block = (struct bundle *)(start + size.bytes) - 1;
    *block = (struct bundle){.next = last ? last->next : block, .bytes = size.bytes};
    if (last)
        *last = (struct bundle){block, last->bytes, event->undo->bundle_room};
    event->child = (struct event *)start;
    event->undo->has_bundle = true;
    event->undo->bundle_room = (uint16_t)(size.bytes - sizeof *block);
    return true;
}

static struct amount free_bundle(struct pe *pe, struct bundle *last)
{
    struct amount freed = {0};
    struct bundle *block = last->next;
    last->next = NULL;
    for (struct bundle *next; block; block = next) {
        const struct amount cost = {0, block->bytes};
        next = block->next;
        amount_add(&freed, cost);
        stock_put_saved(&pe->context.stock, start_of(block), size_class_of(block->bytes), cost);
    }
    return freed;
}

static ALWAYS_INLINE void free_event(struct pe *pe, const struct lp *lp, struct event *event)
{
    struct amount freed = buffer_amount(event_class(event));
    if (event->undo && last_block(event))
        amount_add(&freed, free_bundle(pe, last_block(event)));
    if (event->undo)
        amount_add(&freed, undo_free(pe, lp_type(pe->context.world, lp), event, false));
    context_free(&pe->context, event);
    meter_charge(&pe->meter, COST_HISTORY, 1);
    history_count(pe, amount_negated(freed));
}

void history_free(struct pe *pe, const struct lp *lp, struct event *event)
{
    for (struct event *previous; event; event = previous) {
        previous = event->previous;
        free_event(pe, lp, event);
    }
}

/* Packs the event that `link` points to into the bundle of the LP's previous event, and frees it,
 * if that is possible. */
static ALWAYS_INLINE void pack(struct pe *pe, const struct lp *lp, struct event **link)
{
    const struct world *world = pe->context.world;
    struct event *event = *link, *holder = event->previous;
    if (!holder || event->undo->has_bundle || event_size(event) > LARGEST_PACKED)
        return;
    const size_t size = packed_size(event);
    if (holder->undo->bundle_room < size && !add_block(pe, holder))
        return;
    char *place = (char *)holder->child;
    describe((struct packed *)place, world, event);
    copy_bytes(place + sizeof(struct packed), event + 1, event_size(event));
    /* This fetches the cache line that a later event will be packed into. */
    __builtin_prefetch(place + size + CACHE_LINE - 1, 1);
    holder->child = (struct event *)(place + size);
    holder->undo->bundle_room -= (uint16_t)size;
    /* The LP's next event works out its `age` from `holder`, so `holder` takes the age of the last
     * event packed into it. */
    ((struct saved_data *)undo_saved(world, holder))->age =
        ((const struct saved_data *)undo_saved(world, event))->age;
    *link = holder;
    free_event(pe, lp, event);
}

void history_pack(struct pe *pe, struct lp *lp, struct event *last)
{
    /* A limit in buffers counts every event that is kept, so packing would hide events from it. */
    if (!pe->context.world->limits.by_bytes || !last->previous)
        return;
    /* An event cannot be packed while an uncommitted event points to it. So the event before `last`
     * is packed now, and `last` itself only if the LP has no uncommitted event. */
    pack(pe, lp, &last->previous);
    if (lp->uncommitted == 0)
        pack(pe, lp, &lp->last);
}

static void replay(struct pe *pe, struct lp *lp, const struct event *event,
                   const struct packed *packed)
{
    struct context *context = &pe->context;
    if (context->world->undo.names_offset)
        lp->names = packed->names;
    void *note = context->spare_note;
    if (context->world->shape.note.size)
        memset(note, 0, context->world->shape.note.size);
    const double work = context_replay(context, lp, event, packed->rng, note, context->handler);
    protocol_set_work(&pe->protocol, pe->protocol.work_left + work);
}

uint64_t history_replay(struct pe *pe, struct lp *lp, const struct event *event)
{
    struct packed packed;
    describe(&packed, pe->context.world, event);
    replay(pe, lp, event, &packed);
    struct bundle *last = last_block(event), *block = last;
    if (!last)
        return 1;
    _Alignas(CACHE_LINE) struct event buffer[1 + LARGEST_PACKED / sizeof(struct event)];
    uint64_t count = 1;
    do {
        block = block->next;
        const char *end = (char *)block - (block == last ? event->undo->bundle_room : block->room);
        for (const char *at = start_of(block); at < end; at += packed_size(buffer), count++) {
            memcpy(&packed, at, sizeof packed);
            *buffer = (struct event){.key = packed.key, .lp = event->lp};
            copy_bytes(buffer + 1, at + sizeof packed, event_size(buffer));
            replay(pe, lp, buffer, &packed);
        }
    } while (block != last);
    /* The context must not be left pointing into this function's stack. */
    pe->context.event = event;
    pe->context.visible.payload = event + 1;
    return count;
}
