#include "kernel/warp/warp.h"

#include "base/os/os.h"
#include "kernel/failure.h"
#include "kernel/warp/gvt.h"
#include "kernel/watch.h"
#include <inttypes.h>
#include <stdlib.h>

enum {
    MODELLED_PAGE = 4096 /* bytes, if the profile does not say */
};

static uint32_t planned_pe(const struct world *world, uint32_t lp)
{
    const struct plan *plan = world->plan;
    if (plan->mapping == MAPPING_ROUND_ROBIN)
        return lp % plan->pes;
    if (plan->mapping == MAPPING_MODEL && world->model->map)
        return world->model->map(world->params, lp, plan->pes);
    return (uint32_t)((uint64_t)lp * plan->pes / world->lp_count);
}

/* Fills `owners`, numbering only the PEs that get LPs, so that the rest cost nothing. */
static bool map_lps(struct warp *warp)
{
    const struct world *world = warp->world;
    bool used[MAX_PES] = {false};
    for (uint32_t lp = 0; lp < world->lp_count; lp++) {
        const uint32_t pe = planned_pe(world, lp);
        if (pe >= world->plan->pes) {
            fail(warp->outcome, KW_MODEL_ERROR,
                 "the model maps LP %" PRIu32 " to PE %" PRIu32 ", but the PEs are 0 to %" PRIu32,
                 lp, pe, world->plan->pes - 1);
            return false;
        }
        warp->owners[lp] = (uint16_t)pe;
        used[pe] = true;
    }
    uint16_t numbers[MAX_PES] = {0};
    for (uint32_t pe = 0; pe < world->plan->pes; pe++)
        if (used[pe])
            numbers[pe] = (uint16_t)warp->pe_count++;
    for (uint32_t lp = 0; lp < world->lp_count; lp++)
        warp->owners[lp] = numbers[warp->owners[lp]];
    return true;
}

/* Puts each huge page of LPs on the node of the PE that owns its first. */
static void place_lps(struct warp *warp, const uint32_t *nodes)
{
    const struct world *world = warp->world;
    const size_t page = (size_t)2 << 20, bytes = world->lp_count * world->lp_bytes;
    for (size_t at = 0; at < bytes; at += page)
        siting_place(&warp->siting, world->lps + at, MIN(page, bytes - at),
                     nodes[warp->owners[at / world->lp_bytes]]);
}

/* Whole cache lines, so that no two PEs' states share one. */
static void *new_state(const kw_policy *policy, struct escape *escape)
{
    const size_t bytes = (policy->state_size / CACHE_LINE + 1) * CACHE_LINE;
    return memset(escape_unless(escape, aligned_alloc(CACHE_LINE, bytes)), 0, bytes);
}

static struct leash make_leash(const struct warp *warp, struct escape *escape)
{
    const struct plan *plan = warp->world->plan;
    return (struct leash){.on = plan->throttle->decide || plan->reclaim->quotas,
                          .restraint = UNRESTRAINED,
                          .state = new_state(&plan->throttle->policy, escape),
                          .quota = plan->reclaim->quotas ? warp->world->ceiling / warp->pe_count
                                                         : UINT64_MAX};
}

static void choose_siting(struct warp *warp, uint32_t node_count)
{
    const struct plan *plan = warp->world->plan;
    const bool modelled = plan->engine == ENGINE_VIRTUAL;
    const bool cached = modelled && plan->machine.cache.line_bytes;
    const bool tracked = cached || plan->locality;
    const size_t page = modelled ? MODELLED_PAGE : os_page_bytes();
    /* With one node there is nothing to bind, and a refusal of the default would only be noise. */
    const bool needless = !modelled && node_count == 1 && !plan->placement_asked;
    warp->siting =
        (struct siting){.placement = needless ? PLACEMENT_FIRST_TOUCH : plan->placement,
                        .model = modelled ? &plan->machine.topology : NULL,
                        .shared = !modelled && warp->pe_count > 1,
                        .labelled = tracked || plan->pool->open,
                        .tracked_pes = tracked ? warp->pe_count : 0,
                        .page_bytes = (uint32_t)(cached ? plan->machine.cache.page_bytes : page)};
}

static bool make_pool(struct warp *warp, const uint32_t *nodes)
{
    const struct world *world = warp->world;
    const struct plan *plan = world->plan;
    uint32_t last_node = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        last_node = MAX(last_node, nodes[i]);
    choose_siting(warp, last_node + 1);
    if (!pool_init(&warp->pool, world->buffer_size, world->ceiling, warp->pe_count, last_node + 1))
        return false;
    for (uint32_t node = 0; node <= last_node; node++)
        warp->pool.arenas[node].siting = &warp->siting;
    return !plan->pool->open || store_open(&warp->store, &warp->pool, plan->pool, plan->pool_params,
                                           warp->owners, nodes);
}

static bool make_pes(struct warp *warp, const uint32_t *nodes, struct escape *escape)
{
    const struct world *world = warp->world;
    warp->pes = os_map(warp->pe_count * sizeof *warp->pes);
    if (!warp->pes || !make_pool(warp, nodes))
        return false;
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        struct pe *pe = &warp->pes[i];
        *pe = (struct pe){.warp = warp,
                          .owners = warp->owners,
                          .index = i,
                          .batch = {.length = 1},
                          .longest_batch = UINT32_MAX,
                          .audited = world->plan->check_invariants,
                          .gvt = KEY_FIRST,
                          .least_sent = KEY_LAST,
                          .least_reported = KEY_FIRST,
                          .withheld.earliest = INFINITY,
                          .leash = make_leash(warp, escape),
                          .escape = escape};
        context_init(&pe->context, world, escape);
        pending_init(&pe->pending, escape);
        if (!stock_init(&pe->context.stock, &warp->pool, (int32_t)i, nodes[i]))
            return false;
    }
    return true;
}

static bool start_lps(struct warp *warp)
{
    uint64_t present = 0;
    struct pe *pe = &warp->pes[0];
    struct watch watch;
    watch_start(&watch, warp->world);
    for (uint32_t id = 0; id < warp->world->lp_count; id++) {
        /* Buffers left in another PE's stock could make a model that just fits fail. */
        if (pe->index != warp->owners[id])
            stock_return(&pe->context.stock, 0);
        pe = &warp->pes[warp->owners[id]];
        const uint64_t before = present;
        if (!watch_allows_init(&watch, warp->outcome) ||
            !context_start_lp(&pe->context, id, &present, warp->outcome))
            return false;
        const struct effects *effects = &pe->context.effects;
        for (struct event *child = effects->child; child; child = child->sibling)
            pending_push(&warp->pes[warp->owners[child->lp]].pending, child, child->key.time);
        const int64_t growth = (int64_t)(present - before);
        pe->present += growth;
        pe->kept += growth - effects->sends;
        pe->meter.buffers += growth;
    }
    stock_return(&pe->context.stock, 0);
    warp->pool.peak_issued = warp->outcome->peak_buffers;
    budget_start(&warp->budget, present);
    gvt_set_budget(warp, present, 0);
    if (warp->pool.store)
        store_deal(&warp->store);
    warp->outcome->salvage = warp->budget.salvage;
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        pending_first(&warp->pes[i].pending); /* laying out the calendar is part of the set-up */
        gvt_take_share(&warp->pes[i]);
    }
    return true;
}

static NOINLINE bool build(struct warp *warp, const uint32_t *nodes, struct escape *escape)
{
    if (setjmp(escape->target))
        return false;
    warp->owners = escape_unless(escape, calloc(warp->world->lp_count, sizeof *warp->owners));
    if (!map_lps(warp) || !make_pes(warp, nodes, escape) ||
        !procession_init(&warp->procession, warp->world, warp->pe_count))
        return false;
    place_lps(warp, nodes);
    if (warp->siting.tracked_pes)
        locality_track(warp);
    const struct plan *plan = warp->world->plan;
    warp->reclaim_state = new_state(&plan->reclaim->policy, escape);
    warp->budget = (struct budget){.ceiling = warp->world->ceiling,
                                   .fixed_salvage = plan->salvage,
                                   .pes = warp->pe_count,
                                   .adaptive = plan->adaptive};
    return start_lps(warp);
}

bool warp_open(struct warp *warp, const struct world *world, const struct transport *transport,
               const uint32_t *nodes, struct escape *escape, struct outcome *outcome)
{
    *warp = (struct warp){.world = world,
                          .transport = transport,
                          .outcome = outcome,
                          .gvt_kind = world->plan->gvt,
                          .bulletin.gvt = KEY_FIRST,
                          .pause.serial = 1};
    outcome->started = build(warp, nodes, escape);
    if (!outcome->started)
        fail_for_tables(outcome);
    return outcome->started;
}

void warp_close(struct warp *warp)
{
    world_conclude(warp->world, warp->outcome);
    for (uint32_t i = 0; warp->pes && i < warp->pe_count; i++) {
        struct pe *pe = &warp->pes[i];
        stock_destroy(&pe->context.stock);
        pending_destroy(&pe->pending);
        free(pe->log.records);
        visits_destroy(&pe->context.visits);
        free(pe->saving.scratch.data);
        free(pe->saving.reserve.data);
        free(pe->saving.coast);
        free(pe->committed.bytes);
        for (size_t letter = 0; letter < pe->outbox_count; letter++)
            if (pe->outbox[letter].message.time == NOTICE)
                free(pe->outbox[letter].message.event);
        free(pe->outbox);
        free(pe->doomed);
        free(pe->victims);
        free(pe->withheld.letters);
        free(pe->leash.state);
        free(pe->regeneration.slots);
    }
    if (warp->pes)
        os_unmap(warp->pes, warp->pe_count * sizeof *warp->pes);
    procession_destroy(&warp->procession);
    store_close(&warp->store);
    pool_destroy(&warp->pool);
    free(warp->owners);
    free(warp->reclaim_state);
}

void warp_adopt(struct pe *pe, struct escape *escape)
{
    pe->escape = pe->context.escape = pe->pending.store.escape = escape;
}

void warp_begin(struct warp *warp, double now)
{
    warp->epoch.run_began = clock_seconds();
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        struct meter *meter = &warp->pes[i].meter;
        meter->activity = TIME_IDLE;
        meter->since = now;
        meter->buffers_then = meter->high_since_testimony = meter->buffers;
        meter->high_of_span = meter->high_of_last_span = meter->buffers;
    }
}

void warp_stop(struct warp *warp, kw_status reason)
{
    atomic_store_explicit(&warp->stop, reason, memory_order_relaxed);
    atomic_store_explicit(&warp->bulletin.pause_wanted, true, memory_order_relaxed);
}
