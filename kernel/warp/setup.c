#include "kernel/warp/setup.h"

#include "base/os/os.h"
#include "kernel/checkpoint/restore.h"
#include "kernel/mapping/review.h"
#include "kernel/observe/locality.h"
#include "kernel/pass/lifetime.h"
#include "kernel/pause/snapshot.h"
#include "kernel/protocol/trail.h"
#include "kernel/steer/allowance.h"
#include "kernel/steer/epoch.h"
#include "kernel/warp/init.h"
#include "kernel/warp/lp_pages.h"
#include "memctl/pools/registry.h"
#include <inttypes.h>
#include <stdlib.h>

enum {
    /* The virtual engine's page size, in bytes, if the machine profile gives none. */
    MODELLED_PAGE = 4096
};

/* Fills `owners`, numbering only the PEs that get LPs, so that the rest cost nothing. */
static bool map_lps(struct warp *warp)
{
    const struct world *world = warp->world;
    bool used[MAX_PES] = {false};
    for (uint32_t lp = 0; lp < world->shape.lp_count; lp++) {
        const uint32_t pe = planned_pe(world, lp, world->plan->pes);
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
    for (uint32_t lp = 0; lp < world->shape.lp_count; lp++)
        warp->owners[lp] = numbers[warp->owners[lp]];
    warp->pe_total = warp->pe_count;
    review_start(warp);
    return true;
}

/* Allocates a policy's zeroed state in whole cache lines, so that no two PEs' states share a
 * line. */
static void *new_state(const kw_policy *policy, struct escape *escape)
{
    const size_t bytes = (policy->state_size / CACHE_LINE + 1) * CACHE_LINE;
    return memset(escape_unless(escape, aligned_alloc(CACHE_LINE, bytes)), 0, bytes);
}

static void choose_placer(struct warp *warp, uint32_t node_count)
{
    const struct plan *plan = warp->world->plan;
    const bool modelled = plan->engine == ENGINE_VIRTUAL;
    const bool cached = modelled && plan->machine.cache.priced;
    const bool tracked = cached || plan->locality;
    const size_t page = modelled ? MODELLED_PAGE : os_page_bytes();
    /* With one NUMA node there is nothing to bind, and a warning that the system refused the
     * default placement would only be noise. */
    const bool needless = !modelled && node_count == 1 && !plan->placement_asked;
    warp->placer =
        (struct placer){.placement = needless ? PLACEMENT_FIRST_TOUCH : plan->placement,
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
    choose_placer(warp, last_node + 1);
    const struct pool_shape shape = {world->limits.ceiling, world->limits.by_bytes,
                                     warp->pe_count,        last_node + 1,
                                     &warp->placer,         world->limits.most_resident};
    const struct pool_choice choice = {
        plan->pool, plan->pool_params, warp->owners, nodes,
        buffer_class(MAX(world->shape.payload.size, world->shape.object.size))};
    if (!pool_init(&warp->pool, &shape))
        return false;
    if (world->limits.ceiling_from == BOUND_BY_LIMIT && !pool_make_overdrafts_exact(&warp->pool))
        return false;
    warp->pool.slabs.capped = plan->cap_bytes > 0;
    return pools_open(&warp->pool, &choice);
}

static bool make_pes(struct warp *warp, const uint32_t *nodes, struct escape *escape)
{
    const struct world *world = warp->world;
    const struct plan *plan = world->plan;
    warp->pes = os_map(warp->pe_count * sizeof *warp->pes);
    if (!warp->pes || !make_pool(warp, nodes))
        return false;
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        struct pe *pe = &warp->pes[i];
        *pe = (struct pe){
            .warp = warp,
            .owners = warp->owners,
            .index = i,
            .escape = escape,
            .meter.used = &pe->context.stock.used,
            .protocol = {.safe = {.horizon = -INFINITY, .gvt = KEY_LAST, .working = KEY_LAST},
                         .halt = KEY_LAST,
                         .withheld.earliest = INFINITY},
            .gvt = {.key = KEY_FIRST, .least_sent = KEY_LAST, .least_reported = KEY_FIRST},
            .steer = {.batch = batch_start(),
                      .quota = plan->reclaim->quotas
                                   ? (uint64_t)world->limits.ceiling / warp->pe_count
                                   : UINT64_MAX,
                      .throttle = {.on = plan->throttle->decide || plan->reclaim->quotas,
                                   .restraint = UNRESTRAINED,
                                   .state = new_state(&plan->throttle->policy, escape)}},
            .observe.audited = plan->check_invariants};
        stock_init(&pe->context.stock, &warp->pool, (int32_t)i, nodes[i]);
        if (!context_init(&pe->context, world, &pe->protocol.pending, escape))
            return false;
        context_set_owners(&pe->context, warp->mapping.alone ? NULL : warp->owners);
        pending_init(&pe->protocol.pending, world_payload_line(world), escape);
    }
    return true;
}

static bool restore_lps(struct warp *warp, struct amount *present)
{
    struct pe *pe = warp->pes;
    struct holdings held;
    if (!restore_run(&pe->context, &held, warp->outcome, deliver_to_owner, warp))
        return false;
    protocol_hold(&pe->protocol, held.events);
    protocol_keep(&pe->protocol, held.kept);
    stock_recall(&pe->context.stock);
    *present = amount_sum(held.events, held.kept);
    return true;
}

static bool can_be_saved(struct warp *warp)
{
    const struct snapshot snapshot = warp_snapshot(warp);
    return checkpoint_check_model(&snapshot, warp->outcome);
}

static bool start_lps(struct warp *warp, const struct affinity *affinity)
{
    const struct plan *plan = warp->world->plan;
    struct amount present;
    if (!(plan->restores ? restore_lps(warp, &present) : init_lps(warp, affinity, &present)) ||
        (checkpoint_is_asked(plan) && !can_be_saved(warp)))
        return false;
    warp->pool.peak_issued = world_units(warp->world, warp->outcome->peak);
    allowance_start(warp, present);
    pool_deal(&warp->pool);
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        /* The first look at the pending set builds its calendar queue. Do that now, so that it
         * counts as set-up time. */
        pending_first(&warp->pes[i].protocol.pending);
        allowance_take(&warp->pes[i]);
    }
    return true;
}

static NOINLINE bool build(struct warp *warp, const uint32_t *nodes,
                           const struct affinity *affinity, struct escape *escape)
{
    escape->most_resident = warp->world->limits.most_with_tables;
    if (setjmp(escape->target))
        return false;
    warp->owners = escape_unless(escape, calloc(warp->world->shape.lp_count, sizeof *warp->owners));
    if (!map_lps(warp) || !make_pes(warp, nodes, escape) || !lp_pages_place(warp) ||
        !commit_queue_init(&warp->commit_queue, warp->world, warp->pe_count))
        return false;
    if (warp->placer.tracked_pes)
        locality_track(warp);
    warp->reclaim = (struct shared_reclaim){
        .retried_at = KEY_LAST,
        .policy_state = new_state(&warp->world->plan->reclaim->policy, escape)};
    const kw_controller *controller = warp->world->plan->controller;
    warp->steer = (struct shared_steer){
        .controller_state = controller ? new_state(&controller->policy, escape) : NULL};
    return start_lps(warp, affinity);
}

static const struct gvt_algorithm *choose_gvt(const struct plan *plan)
{
    if (plan->gvt == GVT_BARRIER)
        return &barrier_gvt;
    return plan->first_come ? &first_come_gvt : &async_gvt;
}

bool warp_open(struct warp *warp, const struct world *world, const struct transport *transport,
               const uint32_t *nodes, const struct affinity *affinity, struct escape *escape,
               struct outcome *outcome)
{
    *warp = (struct warp){.world = world,
                          .transport = transport,
                          .outcome = outcome,
                          .algorithm = choose_gvt(world->plan),
                          .board.key = KEY_FIRST,
                          .pause = {.serial = 1, .catch_up_to = KEY_LAST}};
    outcome->started = build(warp, nodes, affinity, escape);
    if (!outcome->started)
        fail_for_tables(outcome);
    return outcome->started;
}

void warp_close(struct warp *warp)
{
    world_conclude(warp->world, warp->outcome);
    for (uint32_t i = 0; warp->pes && i < warp->pe_total; i++) {
        struct pe *pe = &warp->pes[i];
        context_destroy(&pe->context, warp->outcome);
        pending_destroy(&pe->protocol.pending);
        trail_destroy(&pe->protocol.trail);
        free(pe->protocol.log.records);
        free(pe->saving.marks.data);
        free(pe->saving.coast);
        free(pe->protocol.committed.data);
        for (size_t envelope = 0; envelope < pe->protocol.outbox_count; envelope++)
            if (pe->protocol.outbox[envelope].message.time == NOTICE)
                free(pe->protocol.outbox[envelope].message.event);
        free(pe->protocol.outbox);
        free(pe->protocol.to_cancel);
        free(pe->reclaim.victims);
        free(pe->mapping.events);
        free(pe->protocol.withheld.envelopes);
        free(pe->steer.throttle.state);
        free(pe->observe.regeneration.slots);
    }
    if (warp->pes)
        os_unmap(warp->pes, warp->pe_total * sizeof *warp->pes);
    commit_queue_destroy(&warp->commit_queue);
    pool_destroy(&warp->pool);
    free(warp->owners);
    free(warp->lp_nodes);
    free(warp->mapping.former_owners);
    free((void *)warp->mapping.next_layout.table);
    free(warp->reclaim.policy_state);
    free(warp->steer.controller_state);
}

void warp_begin(struct warp *warp, double now, double coreless)
{
    epoch_begin_run(warp, coreless);
    for (uint32_t i = 0; i < warp->pe_count; i++)
        meter_start(&warp->pes[i].meter, now);
}
