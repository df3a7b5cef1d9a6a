#include "kernel/protocol/handover.h"

#include <malloc.h>

enum {
    CHAINS = 16 /* walked side by side, so that their cache misses overlap */
};

/* It takes no memory, of which a cap may leave none: at rest, no parent needs its `sibling` links.
 */
struct parcel {
    struct event *chains[CHAINS];
    uint64_t count;
};

static void pack(struct event **event, void *user)
{
    struct parcel *parcel = user;
    struct event **chain = &parcel->chains[parcel->count++ % CHAINS];
    (*event)->sibling = *chain;
    *chain = *event;
}

/* A calendar cannot give up some of its events cheaply, so it is made anew. */
static void empty_out(struct pending *pending, struct parcel *parcel, struct escape *escape)
{
    pending_visit(pending, pack, parcel);
    pending_destroy(pending);
    pending_init(pending, pending->payload_line, escape);
}

/* Returns the memory of the events. */
static struct amount unpack(struct warp *warp, struct parcel *parcel, bool alone)
{
    struct amount held = {0};
    for (uint64_t left = parcel->count; left-- > 0;) {
        struct event **chain = &parcel->chains[left % CHAINS], *event = *chain;
        *chain = event->sibling;
        cpu_prefetch(*chain);
        pending_put(&warp->pes[alone ? 0 : warp->owners[event->lp]].protocol.pending, event);
        amount_add(&held, buffer_amount(event_class(event)));
    }
    return held;
}

/* Only the sums of these amounts mean anything, so the first PE, which is in every leg, has all. */
static void gather_accounts(struct warp *warp)
{
    struct pe *first = warp->pes;
    for (struct pe *pe = first + 1; pe < first + warp->pe_total; pe++) {
        amount_add(&first->protocol.present, pe->protocol.present);
        amount_add(&first->protocol.kept, pe->protocol.kept);
        pe->protocol.present = pe->protocol.kept = (struct amount){0};
        stock_take_over(&first->context.stock, &pe->context.stock);
    }
}

uint64_t handover_events(struct warp *warp, bool alone, struct escape *escape)
{
    gather_accounts(warp);
    struct parcel parcel = {0};
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        ASSUME(pe_uncommitted(pe) == 0 && !pe->protocol.running && pe->protocol.outbox_count == 0);
        pe->protocol.stall.event = NULL;
        pe->protocol.work_left = 0;
        if (pe->index > 0 || !alone)
            empty_out(&pe->protocol.pending, &parcel, escape);
    }
    /* The old calendars were in other threads' arenas, where the new cannot reuse them. */
    if (warp->world->plan->cap_bytes)
        malloc_trim(0);
    const struct amount held = unpack(warp, &parcel, alone);
    if (!alone)
        warp->pes->protocol.kept = amount_less(warp->pes->protocol.present, held);
    return parcel.count;
}

void handover_free_tables(struct pe *pe)
{
    struct protocol *protocol = &pe->protocol;
    free(protocol->log.records);
    free(protocol->outbox);
    free(protocol->to_cancel);
    free(protocol->committed.data);
    protocol->log = (struct log){0};
    protocol->outbox = NULL;
    protocol->to_cancel = NULL;
    protocol->outbox_capacity = protocol->to_cancel_capacity = 0;
    protocol->committed = (struct bytes){0};
}
