#include "kernel/protocol/handover.h"
#include "kernel/protocol/trail.h"

#include <malloc.h>

enum {
    /* The events are kept in this many lists, which are walked side by side so that their cache
     * misses overlap. */
    CHAINS = 16,
    /* When at least this many events are handed over, the memory of their old calendar queues is
     * given back to the system. */
    MANY_EVENTS = 1 << 16
};

/* The events that are being handed over. The lists allocate nothing, since a memory cap may leave
 * no room. They reuse the events' `sibling` links, which are free because every parent is
 * committed. */
struct event_lists {
    struct event *chains[CHAINS];
    uint64_t count;
};

static void add_to_lists(struct event **event, void *user)
{
    struct event_lists *lists = user;
    struct event **chain = &lists->chains[lists->count++ % CHAINS];
    (*event)->sibling = *chain;
    *chain = *event;
}

/* Moves all of a PE's pending events to the lists. A calendar queue cannot give up only some of its
 * events cheaply, so it is made anew. */
static void empty_out(struct pending *pending, struct event_lists *lists, struct escape *escape)
{
    pending_visit(pending, add_to_lists, lists);
    pending_destroy(pending);
    pending_init(pending, pending->payload_line, escape);
}

/* Puts each listed event in its new PE's pending set, and returns the memory that the events
 * take. */
static struct amount distribute(struct warp *warp, struct event_lists *lists, bool alone)
{
    struct amount held = {0};
    for (uint64_t left = lists->count; left-- > 0;) {
        struct event **chain = &lists->chains[left % CHAINS], *event = *chain;
        *chain = event->sibling;
        cpu_prefetch(*chain);
        pending_put(&warp->pes[alone ? 0 : warp->owners[event->lp]].protocol.pending, event);
        amount_add(&held, buffer_amount(event_class(event)));
    }
    return held;
}

/* Moves every PE's memory accounts to the first PE, which is always in use. Only the sums over all
 * PEs mean anything. */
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
    struct event_lists lists = {0};
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        ASSUME(pe_uncommitted(pe) == 0 && !pe->protocol.running && pe->protocol.outbox_count == 0);
        pe->protocol.stall.event = NULL;
        pe->protocol.work_left = 0;
        if (pe->index > 0 || !alone)
            empty_out(&pe->protocol.pending, &lists, escape);
    }
    /* The old calendar queues were in other threads' malloc arenas, where the new queues cannot
     * reuse their memory. */
    if (warp->world->plan->cap_bytes || lists.count >= MANY_EVENTS)
        malloc_trim(0);
    const struct amount held = distribute(warp, &lists, alone);
    if (!alone)
        warp->pes->protocol.kept = amount_less(warp->pes->protocol.present, held);
    return lists.count;
}

void handover_free_tables(struct pe *pe)
{
    struct protocol *protocol = &pe->protocol;
    trail_destroy(&protocol->trail);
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
