#include "kernel/calibrate/probe.h"

#include "base/text/reject.h"
#include "kernel/api/built_in.h"
#include "kernel/engines/simulate.h"
#include "kernel/faults/guard.h"
#include "kernel/pass/lifetime.h"
#include "kernel/protocol/execute.h"
#include "kernel/protocol/fossil.h"
#include "kernel/protocol/rollback.h"
#include "kernel/transports/inbox.h"
#include "kernel/warp/setup.h"
#include "memctl/pools/registry.h"

enum {
    LPS = 256,
    START_EVENTS = 4,
    /* A run that sends nothing needs more initial events, or it would be too short to time. */
    NO_SEND_START_EVENTS = 64,
    BUFFERS = 2 * LPS * NO_SEND_START_EVENTS,
    UNDONE_EVENTS = 256,
    UNDO_REPEATS = 200
};

static const double end_time = 400; /* This virtual end time gives about 200,000 events. */
/* This lookahead makes stragglers too rare to add any cost. */
static const double lookahead = 1;
/* The time limit of one timing run, in seconds. It matters when events are large. */
static const double longest_run = 0.05;

static void setup(kw_setup *setup, void *params)
{
    const struct probe *probe = params;
    kw_declare_lps(setup, LPS);
    kw_declare_payload(setup, probe->payload_bytes);
    kw_declare_state(setup, probe->state_bytes);
}

static void init(kw_context *context)
{
    const struct probe *probe = context->params;
    for (uint32_t i = 0; i < (probe->sends_nothing ? NO_SEND_START_EVENTS : START_EVENTS); i++)
        kw_send(context, context->lp, kw_random_exponential(context->rng, 1), NULL, 0);
}

static void event(kw_context *context)
{
    const struct probe *probe = context->params;
    const uint32_t other_half = context->lp < LPS / 2 ? LPS / 2 : 0;
    const uint32_t to = other_half + kw_random_below(context->rng, LPS / 2);
    const double delay = lookahead + kw_random_exponential(context->rng, 1);
    if (!probe->sends_nothing)
        kw_send(context, to, delay, context->payload, probe->payload_bytes);
}

static const kw_model model = {.name = "probe",
                               .params_size = sizeof(struct probe),
                               .setup = setup,
                               .init = init,
                               .event = event};

/* Returns the `pressure` controller. It takes no parameters, and has no window whose GVT rounds
 * would be counted in the cost of an event. */
static const kw_controller *windowless_controller(void)
{
    const kw_policy *const *policy = built_in_controllers;
    while (strcmp((*policy)->name, "pressure") != 0)
        policy++;
    return (const kw_controller *)*policy;
}

static struct plan plan_for(const struct probe *probe)
{
    return (struct plan){.model = &model,
                         .params = probe,
                         .engine = probe->pes ? ENGINE_THREADS : ENGINE_SEQUENTIAL,
                         .pes = MAX(probe->pes, 1),
                         .mapping = MAPPING_BLOCK,
                         .end = end_time,
                         .seed = 1,
                         .limit_buffers = BUFFERS,
                         .controller = windowless_controller(),
                         .pool = (const struct scheme *)built_in_pools[0],
                         .inbox = (const struct inbox *)built_in_inboxes[0],
                         .reclaim = (const kw_reclaimer *)built_in_reclaimers[0],
                         .throttle = (const kw_throttle *)built_in_throttles[0],
                         .time_limit = longest_run};
}

bool probe_run(struct probe probe, struct event_time *time, kw_error *error)
{
    struct plan plan = plan_for(&probe);
    struct outcome outcome;
    /* On a busy machine, the time limit may pass before the threads have run many events. The run
     * is then repeated with twice the limit. */
    do {
        simulate(&plan, &outcome);
        outcome_release(&outcome);
        plan.time_limit *= 2;
    } while (outcome.status == KW_TIME_LIMIT && outcome.counters.processed < LPS);
    if (outcome.status != KW_OK && outcome.status != KW_TIME_LIMIT)
        return reject(error, "a probe run failed: %s", outcome.error.text);
    const double each = plan.pes * outcome.elapsed_seconds / (double)outcome.counters.processed;
    *time = (struct event_time){.busy = each * (1 - outcome.time_share[TIME_WAIT]),
                                .memory = each * outcome.time_share[TIME_MEMORY]};
    return true;
}

/* Times fossil collection and rollback. A lone PE never rolls back by itself, so this function runs
 * events and undoes them directly. GVT stays at the start. */
static NOINLINE bool time_undoing(struct pe *pe, struct undo_time *time)
{
    const struct world *world = pe->context.world;
    uint64_t events = 0, scanning = 0, undoing = 0;
    for (uint32_t repeat = 0; repeat < UNDO_REPEATS; repeat++) {
        events += execute_batch(pe, UNDONE_EVENTS, INFINITY, world->undo.kind);
        const uint64_t began = clock_nanoseconds();
        fossil_collect(pe);
        const uint64_t scanned = clock_nanoseconds();
        for (uint32_t lp = 0; lp < LPS; lp++)
            rollback_to(pe, world_lp(world, lp), &KEY_FIRST);
        undoing += clock_nanoseconds() - scanned;
        scanning += scanned - began;
    }
    *time = (struct undo_time){.scan = 1e-9 * (double)scanning / (double)events,
                               .undo = 1e-9 * (double)undoing / (double)events};
    return events > 0;
}

static NOINLINE bool time_undoing_guarded(struct pe *pe, struct undo_time *time)
{
    if (setjmp(pe->escape->target))
        return false;
    return time_undoing(pe, time);
}

bool probe_undo(struct probe probe, struct undo_time *time, kw_error *error)
{
    probe.pes = 1;
    struct plan plan = plan_for(&probe);
    plan.controller = NULL;
    struct outcome outcome = {0};
    struct world world;
    bool timed = world_open(&world, &plan, &outcome);
    if (timed) {
        const uint32_t node = 0;
        struct escape escape;
        struct warp warp;
        struct guard guard = {0};
        guard_open(&guard, &plan, NULL, NULL);
        timed = warp_open(&warp, &world, NULL, &node, NULL, &escape, &outcome);
        if (timed) {
            warp.pes->context.guard = &guard;
            timed = time_undoing_guarded(warp.pes, time);
        }
        guard_close(&guard);
        warp_close(&warp);
    }
    world_close(&world);
    return timed || reject(error, "no memory for the rollback probe");
}
