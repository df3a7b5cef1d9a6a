#include "kernel/protocol/handover.h"

#include <stdlib.h>

struct parcel {
    struct event **events;
    size_t count;
};

static void pack(struct event **event, void *user)
{
    struct parcel *parcel = user;
    parcel->events[parcel->count++] = *event;
}

/* A calendar cannot give up some of its events cheaply, so it is made anew. */
static uint64_t empty_out(struct pe *pe, bool alone, struct escape *escape, struct amount *held)
{
    enum {
        AHEAD = 8 /* events, to prefetch */
    };
    struct protocol *protocol = &pe->protocol;
    struct warp *warp = pe->warp;
    /* That list is empty at rest, and is freed even after an escape. */
    protocol->doomed = grow(escape, protocol->doomed, &protocol->doomed_capacity,
                            protocol->pending.count + 1, sizeof(struct event *));
    struct parcel parcel = {protocol->doomed, 0};
    pending_visit(&protocol->pending, pack, &parcel);
    pending_destroy(&protocol->pending);
    pending_init(&protocol->pending, escape);
    for (size_t i = 0; i < parcel.count; i++) {
        struct event *event = parcel.events[i];
        cpu_prefetch(parcel.events[MIN(i + AHEAD, parcel.count - 1)]);
        const uint32_t owner = alone ? 0 : warp->owners[event->lp];
        pending_put(&warp->pes[owner].protocol.pending, event);
        if (owner <= pe->index)
            amount_add(held, buffer_amount(event_class(event)));
    }
    free(protocol->doomed);
    protocol->doomed = NULL;
    protocol->doomed_capacity = 0;
    return parcel.count;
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
    uint64_t seen = 0;
    struct amount held = {0};
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        ASSUME(pe_uncommitted(pe) == 0 && !pe->protocol.running && pe->protocol.outbox_count == 0);
        pe->protocol.stall.event = NULL;
        pe->protocol.work_left = 0;
        if (pe->index > 0 || !alone)
            seen += empty_out(pe, alone, escape, &held);
    }
    if (!alone)
        warp->pes->protocol.kept = amount_less(warp->pes->protocol.present, held);
    return seen;
}

void handover_book(struct pe *pe, const struct counters *counters, double last_time)
{
    struct protocol *protocol = &pe->protocol;
    protocol->counters.processed += counters->committed;
    protocol->counters.committed += counters->committed;
    protocol->counters.late_sends += counters->late_sends;
    protocol->counters.failed += counters->failed;
    protocol->last_commit_time = fmax(protocol->last_commit_time, last_time);
    protocol->present = pe->context.stock.used;
}
