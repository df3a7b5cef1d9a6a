#include "kernel/calibrate/probe.h"

#include "base/text/reject.h"
#include "kernel/api/built_in.h"
#include "kernel/engines/simulate.h"
#include "kernel/faults/guard.h"
#include "kernel/pass/lifetime.h"
#include "kernel/protocol/execute.h"
#include "kernel/protocol/fossil.h"
#include "kernel/protocol/rollback.h"
#include "kernel/saving/saver.h"
#include "kernel/transports/inbox.h"
#include "kernel/warp/setup.h"
#include "kernel/warp/step.h"
#include "memctl/pools/registry.h"
#include <kneewarp/object.h>

enum {
    LPS = 256,
    START_EVENTS = 4,
    /* A run that sends nothing needs more initial events, or it would be too short to time. */
    NO_SEND_START_EVENTS = 64,
    BUFFERS = 2 * LPS * NO_SEND_START_EVENTS,
    UNDONE_EVENTS = 256,
    UNDO_REPEATS = 200,
    STEPPED_EVENTS = 20000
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
    if (probe->uses_object)
        kw_declare_object(setup, sizeof(uint64_t));
    if (probe->conservative)
        kw_declare_lookahead(setup, lookahead);
}

static void init(kw_context *context)
{
    const struct probe *probe = context->params;
    if (probe->uses_object)
        kw_make(context, context->lp);
    for (uint32_t i = 0; i < (probe->sends_nothing ? NO_SEND_START_EVENTS : START_EVENTS); i++)
        kw_send(context, context->lp, kw_random_exponential(context->rng, 1), NULL, 0);
}

static void event(kw_context *context)
{
    const struct probe *probe = context->params;
    const uint32_t other_half = context->lp < LPS / 2 ? LPS / 2 : 0;
    const uint32_t to = other_half + kw_random_below(context->rng, LPS / 2);
    const double delay = lookahead + kw_random_exponential(context->rng, 1);
    if (probe->uses_object)
        ++*(uint64_t *)kw_write(context, context->lp);
    if (!probe->sends_nothing)
        kw_send(context, to, delay, context->payload, probe->payload_bytes);
}

static void commit(const kw_committed *committed)
{
    (void)committed;
}

static const kw_model model = {.name = "probe",
                               .params_size = sizeof(struct probe),
                               .setup = setup,
                               .init = init,
                               .event = event};

static const kw_model committing_model = {.name = "probe",
                                          .params_size = sizeof(struct probe),
                                          .setup = setup,
                                          .init = init,
                                          .event = event,
                                          .commit = commit};
static const struct periodic_params adaptive_interval = {0};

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
    return (struct plan){
        .model = probe->commits ? &committing_model : &model,
        .params = probe,
        .engine = probe->pes ? ENGINE_THREADS : ENGINE_SEQUENTIAL,
        .pes = MAX(probe->pes, 1),
        .mapping = MAPPING_BLOCK,
        .end = end_time,
        .seed = 1,
        /* A limit in buffers would stop periodic saving from packing its history. */
        .limit_buffers = probe->periodic ? 0 : BUFFERS,
        .controller = windowless_controller(),
        .pool = (const struct scheme *)built_in_pools[0],
        .inbox = (const struct inbox *)built_in_inboxes[0],
        .reclaim = (const kw_reclaimer *)built_in_reclaimers[0],
        .throttle = (const kw_throttle *)built_in_throttles[0],
        .safe_events = probe->conservative,
        .conservative = probe->conservative,
        .saver = probe->periodic ? &periodic_saver : NULL,
        .saver_params = &adaptive_interval,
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
    const double events = (double)outcome.counters.processed;
    const double each = plan.pes * outcome.elapsed_seconds / events;
    *time = (struct event_time){.busy = each * (1 - outcome.time_share[TIME_WAIT]),
                                .memory = each * outcome.time_share[TIME_MEMORY],
                                .reports = plan.pes * (double)outcome.counters.gvt_rounds / events,
                                .undone = (double)outcome.counters.rolled_back / events};
    return true;
}

/* Times fossil collection and rollback. A lone PE never rolls back by itself, so this function runs
 * events and undoes them directly. GVT stays at the start. */
static NOINLINE bool time_undoing(struct pe *pe, void *result)
{
    struct undo_time *time = result;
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

struct per_event {
    double seconds, steps;
};

static struct per_event time_steps(struct pe *pe, uint32_t longest_batch)
{
    const uint64_t *processed = &pe->protocol.counters.processed, before = *processed;
    uint64_t steps = 0;
    batch_confine(&pe->steer.batch, longest_batch);
    const double began = clock_seconds();
    for (; *processed < before + STEPPED_EVENTS && pe_step(pe) != PE_DONE; steps++)
        continue;
    const double events = (double)(*processed - before);
    return (struct per_event){(clock_seconds() - began) / events, (double)steps / events};
}

static NOINLINE bool time_batches(struct pe *pe, void *result)
{
    warp_begin(pe->warp, meter_now(&pe->meter), 0);
    time_steps(pe, UINT32_MAX); /* This warms the caches, and lets the batch grow. */
    const struct per_event usual = time_steps(pe, UINT32_MAX), single = time_steps(pe, 1);
    const double more_steps = single.steps - usual.steps;
    *(struct batch_time *)result = (struct batch_time){
        more_steps > 0 ? (single.seconds - usual.seconds) / more_steps : 0, usual.steps};
    return true;
}

/* A lone PE has nobody to hear from or to tell. */
static size_t receive_nothing(struct pe *to, struct message *messages, size_t capacity, bool all)
{
    (void)to, (void)messages, (void)capacity, (void)all;
    return 0;
}

static void announce_nothing(struct pe *from, enum news news)
{
    (void)from, (void)news;
}

static const struct transport no_transport = {.receive = receive_nothing,
                                              .announce = announce_nothing};

typedef bool timing_fn(struct pe *pe, void *result);

static NOINLINE bool time_guarded(struct pe *pe, timing_fn *timing, void *result)
{
    if (setjmp(pe->escape->target))
        return false;
    return timing(pe, result);
}

/* Sets up the plan's one PE on the calling thread, and lets `timing` drive it. */
static bool time_lone_pe(const struct plan *plan, timing_fn *timing, void *result, kw_error *error)
{
    struct outcome outcome = {0};
    struct world world;
    bool timed = world_open(&world, plan, &outcome);
    if (timed) {
        const uint32_t node = 0;
        struct escape escape;
        struct warp warp;
        struct guard guard = {0};
        guard_open(&guard, plan, NULL, NULL);
        timed = warp_open(&warp, &world, &no_transport, &node, NULL, &escape, &outcome);
        if (timed) {
            warp.pes->context.guard = &guard;
            timed = time_guarded(warp.pes, timing, result);
        }
        guard_close(&guard);
        warp_close(&warp);
    }
    world_close(&world);
    return timed || reject(error, "no memory for a probe");
}

bool probe_undo(struct probe probe, struct undo_time *time, kw_error *error)
{
    probe.pes = 1;
    struct plan plan = plan_for(&probe);
    plan.controller = NULL;
    return time_lone_pe(&plan, time_undoing, time, error);
}

bool probe_batch(struct batch_time *time, kw_error *error)
{
    const struct probe probe = {.pes = 1};
    const struct plan plan = plan_for(&probe);
    return time_lone_pe(&plan, time_batches, time, error);
}
