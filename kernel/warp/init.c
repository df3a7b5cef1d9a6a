#include "kernel/warp/init.h"

#include "kernel/model/dispatch.h"
#include "kernel/os/stacks.h"
#include "kernel/os/watch.h"
#include <stdlib.h>

/* While other threads initialise LPs, the calling thread looks this often for a request to stop. */
static const double poll_seconds = 5e-3;

/* Once initialising LPs one by one has taken this long, threads are worth starting. */
static const double serial_init_seconds = 2e-3;

/* One PE's share of a parallel initialisation. The PE's thread writes it, and the caller reads it
 * after the join. */
struct share {
    OWN_LINE struct pe *pe;
    const struct affinity *affinity;
    /* Only LPs below this number still need initialising. All threads point to the same value,
     * which orders no other memory. */
    _Atomic uint32_t *end;
    /* The next LP to initialise. After a failure it is the LP that failed. */
    uint32_t next;
    bool threaded;
    pthread_t thread;
    struct amount held;
    struct event *for_others; /* Sends to other PEs wait here, linked by `previous`. */
    struct escape escape;
    struct outcome outcome;
};

void deliver_to_owner(struct event *event, void *warp)
{
    struct warp *self = warp;
    pending_put(&self->pes[self->owners[event->lp]].protocol.pending, event);
}

static void deliver_or_keep(struct event *event, void *user)
{
    struct share *share = user;
    if (share->pe->owners[event->lp] == share->pe->index) {
        pending_put(&share->pe->protocol.pending, event);
    } else {
        event->previous = share->for_others;
        share->for_others = event;
    }
}

static bool init_lp(struct pe *pe, uint32_t id, struct amount *held, struct outcome *outcome,
                    deliver_fn *deliver, void *user)
{
    struct holdings after = {.kept = *held};
    const bool done = dispatch_init(&pe->context, id, &after, outcome, deliver, user);
    protocol_hold(&pe->protocol, after.events);
    protocol_keep(&pe->protocol, amount_less(after.kept, *held));
    *held = amount_sum(after.events, after.kept);
    return done;
}

static void lower_end(_Atomic uint32_t *end, uint32_t lp)
{
    for (uint32_t seen = LOAD(*end); lp < seen && !atomic_compare_exchange_weak(end, &seen, lp);)
        continue;
}

/* Initialises one PE's LPs. When an LP fails, the other PEs still go on as far as that LP, so that
 * the error reported is the one that the sequential engine would meet first. */
static void *init_share(void *argument)
{
    struct share *share = argument;
    struct pe *pe = share->pe;
    pe_adopt(pe, &share->escape);
    if (setjmp(share->escape.target))
        fail_for_tables(&share->outcome);
    while (share->outcome.status == KW_OK && share->next < LOAD(*share->end))
        if (pe->owners[share->next] != pe->index ||
            init_lp(pe, share->next, &share->held, &share->outcome, deliver_or_keep, share))
            share->next++;
    lower_end(share->end, share->next);
    return NULL;
}

static void *init_share_on_thread(void *argument)
{
    const struct share *share = argument;
    affinity_apply(share->affinity, share->pe->index);
    return init_share(argument);
}

static bool joins_soon(pthread_t thread)
{
    const struct timespec until = clock_deadline(CLOCK_REALTIME, poll_seconds);
    return pthread_timedjoin_np(thread, NULL, &until) == 0;
}

static void run_shares(struct warp *warp, struct share *shares, struct watch *watch)
{
    struct stacks stacks = stacks_for(warp->pe_count);
    for (struct share *share = shares; share < shares + warp->pe_count; share++)
        share->threaded = stacks_start_thread(&stacks, &share->thread, init_share_on_thread, share);
    for (struct share *share = shares; share < shares + warp->pe_count; share++) {
        if (!share->threaded)
            init_share(share);
        while (share->threaded && !joins_soon(share->thread))
            if (!watch_allows_init(watch, warp->outcome))
                lower_end(share->end, 0);
    }
}

/* Merges the shares' results into the run's outcome. The PEs' memory peaks need not have come at
 * the same time, so their sum is an upper bound. */
static void add_up(struct warp *warp, const struct share *shares, struct amount *held)
{
    struct outcome *outcome = warp->outcome;
    const struct share *failed = NULL;
    struct amount peak = *held;
    for (const struct share *share = shares; share < shares + warp->pe_count; share++) {
        amount_add(held, share->held);
        amount_add(&peak, share->outcome.peak);
        outcome->counters.late_sends += share->outcome.counters.late_sends;
        if (share->outcome.status != KW_OK && (!failed || share->next < failed->next))
            failed = share;
    }
    amount_raise_to(&outcome->peak, peak);
    const struct context *context = failed ? &failed->pe->context : NULL;
    if (context && context->effects.starved && !context->effects.failed)
        world_fail_for_memory(outcome, warp->world, warp->pool.ceiling,
                              amount_sum(*held, context->missing), 0);
    else if (failed)
        fail(outcome, failed->outcome.status, "%s", failed->outcome.error.text);
}

static bool init_together(struct warp *warp, const struct affinity *affinity, uint32_t first,
                          struct watch *watch, struct amount *held)
{
    struct escape *escape = warp->pes->escape;
    struct share *shares = escape_unless(
        escape, aligned_alloc(_Alignof(struct share), warp->pe_count * sizeof *shares));
    _Atomic uint32_t end = warp->world->shape.lp_count;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        shares[i] = (struct share){&warp->pes[i], affinity, &end, .next = first};
    run_shares(warp, shares, watch);
    add_up(warp, shares, held);
    struct event *for_others[MAX_PES];
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        for_others[i] = shares[i].for_others;
        pe_adopt(&warp->pes[i], escape);
    }
    free(shares);
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        for (struct event *event = for_others[i], *next; event; event = next) {
            next = event->previous;
            deliver_to_owner(event, warp);
        }
        stock_recall(&warp->pes[i].context.stock);
    }
    return warp->outcome->status == KW_OK;
}

/* Whether LPs may be initialised in parallel. A memory limit rules that out, because unused memory
 * that one PE has reserved could make another PE's LP fail. Shared objects rule it out too, because
 * they must be made in LP order. */
static bool may_init_together(const struct warp *warp)
{
    const struct world *world = warp->world;
    return world->shape.parallel_init && warp->pe_count > 1 &&
           world->limits.ceiling_from == BOUND_BY_RAM && !world->spacetime && !warp->pool.store &&
           !warp->placer.tracked_pes;
}

bool init_lps(struct warp *warp, const struct affinity *affinity, struct amount *held)
{
    const bool may_share = affinity && may_init_together(warp);
    struct pe *pe = warp->pes;
    struct watch watch;
    watch_start(&watch, warp->world);
    *held = (struct amount){0};
    for (uint32_t id = 0; id < warp->world->shape.lp_count; id++) {
        if (may_share && watch_elapsed(&watch) > serial_init_seconds)
            return init_together(warp, affinity, id, &watch, held);
        /* Take back the unused memory that the previous PE reserved. Otherwise a model that only
         * just fits could fail. */
        if (pe->index != warp->owners[id] && stock_credit(&pe->context.stock) > 0)
            stock_recall(&pe->context.stock);
        pe = &warp->pes[warp->owners[id]];
        if (!watch_allows_init(&watch, warp->outcome) ||
            !init_lp(pe, id, held, warp->outcome, deliver_to_owner, warp))
            return false;
    }
    stock_recall(&pe->context.stock);
    return true;
}
