/* The threads engine runs each PE on its own thread. Meanwhile the calling thread only watches
 * the clock and reports progress. */
#include "kernel/engines/engines.h"

#include "kernel/checkpoint/save.h"
#include "kernel/engines/alone.h"
#include "kernel/faults/guard.h"
#include "kernel/mapping/period.h"
#include "kernel/mapping/review.h"
#include "kernel/os/affinity.h"
#include "kernel/os/backoff.h"
#include "kernel/os/barrier.h"
#include "kernel/os/counters.h"
#include "kernel/os/crew.h"
#include "kernel/os/watch.h"
#include "kernel/pause/pause.h"
#include "kernel/transports/channels.h"
#include "kernel/transports/locked_queues.h"
#include "kernel/warp/legs.h"
#include "kernel/warp/setup.h"
#include "kernel/warp/step.h"
#include <pthread.h>
#include <stdlib.h>

/* The seconds of synthetic work between checks for GVT rounds and pauses. */
static const double work_slice = 2e-6;
/* The seconds between those checks when PEs share cores. The time is longer because each check then
 * gives up the core. */
static const double shared_work_slice = 50e-6;
/* A GVT round normally notices that a review of the PE count is due. If the review is this many
 * seconds late, the calling thread forces a pause for it. */
static const double period_grace = 0.5e-3;

struct worker {
    struct pe *pe;
    struct barrier_member member;
    bool counting; /* The thread has opened `counters`, which stay open from leg to leg. */
    struct thread_counters counters;
    struct backoff backoff;
    struct escape escape;
    struct guard guard;
};

struct threads {
    /* This field comes first, so that a PE's `warp` pointer can be cast to the engine. */
    struct warp warp;
    struct channels channels;
    /* These queues carry the messages in place of `channels`, if the inbox layout asks for them. */
    struct locked_queues queues;
    struct worker *workers;
    struct crew crew;
    const struct affinity *affinity;
    struct watch watch;
    /* `begun` says that the run's clock has been started. `counted` says that some thread's counts
     * have been stored in the outcome. */
    bool begun, counted;
    bool cores_shared;
    struct escape escape;

    OWN_LINE struct sleepers sleepers;
    OWN_LINE struct barrier barrier;
    /* The number of threads that are ready to start. It orders no other memory. */
    _Atomic uint32_t ready;
    /* The last thread to be ready sets this flag to start the others. Its release store pairs with
     * their acquire loads. */
    atomic_bool go;

    OWN_LINE pthread_mutex_t mutex; /* The mutex guards the fields below. */
    pthread_cond_t all_done;
    uint32_t done;
    double ended;
    double end_ticks;
    double began;
};

static struct threads *engine_of(const struct pe *pe)
{
    return (struct threads *)pe->warp;
}

static void send(struct pe *from, const struct envelope *envelopes, size_t count)
{
    struct threads *engine = engine_of(from);
    if (unlikely(engine->queues.queues))
        locked_queues_send(&engine->queues, from, envelopes, count);
    else
        channels_send(&engine->channels, from->index, envelopes, count, from->escape);
    if (unlikely(sleepers_want(&engine->sleepers, WAKE_FOR_MAIL)))
        for (size_t i = 0; i < count; i++)
            sleepers_wake_for_mail(&engine->sleepers, envelopes[i].to);
}

/* On threads every message sent before this call is already visible, so `everything` makes no
 * difference. */
static size_t receive(struct pe *to, struct message *messages, size_t capacity, bool everything)
{
    (void)everything;
    const struct threads *engine = engine_of(to);
    if (unlikely(engine->queues.queues))
        return locked_queues_receive(&engine->queues, to, messages, capacity);
    return channels_receive(&engine->channels, to->index, messages, capacity);
}

static void announce(struct pe *from, enum news news)
{
    struct sleepers *sleepers = &engine_of(from)->sleepers;
    if (news == NEWS_GVT && unlikely(sleepers_want(sleepers, WAKE_FOR_ROUND)))
        sleepers_wake_for_round(sleepers);
    else if (news == NEWS_BUFFERS && unlikely(sleepers_want(sleepers, WAKE_FOR_BUFFERS)))
        sleepers_wake_for_buffers(sleepers);
}

static const struct transport transport = {send, receive, announce};

/* Waits until the workers finish or `seconds` have passed. The caller must hold the mutex. */
static void wait_for_workers(struct threads *engine, double seconds)
{
    const struct timespec deadline = clock_deadline(CLOCK_MONOTONIC, seconds);
    pthread_cond_timedwait(&engine->all_done, &engine->mutex, &deadline);
}

static void work(const struct threads *engine, struct pe *pe)
{
    const double slice = engine->cores_shared ? shared_work_slice : work_slice;
    const double left = pe->protocol.work_left;
    protocol_set_work(&pe->protocol, left - clock_burn(fmin(left, slice)));
    if (engine->cores_shared && pe->protocol.work_left > 0)
        sched_yield();
}

/* Returns the set of reasons to wake a waiting PE. In a pause, only the next phase matters. */
static uint32_t reasons_to_wake(const struct pe *pe)
{
    if (pe->pause.paused)
        return 1U << WAKE_FOR_ROUND;
    return 1U << WAKE_FOR_ROUND | 1U << WAKE_FOR_MAIL |
           (pe->protocol.stall.event ? 1U << WAKE_FOR_BUFFERS : 0);
}

static NOINLINE void drive(struct threads *engine, struct worker *worker)
{
    struct pe *pe = worker->pe;
    uint64_t round = 0, phase = 0;
    for (enum pe_state state; (state = pe_step(pe)) != PE_DONE;) {
        /* A new GVT round or pause phase resets the backoff, because a sleeping PE would hold
         * the others up. */
        if (state != PE_WAITING || round != pe->gvt.round_answered || phase != pe->pause.phase_done)
            backoff_reset(&worker->backoff);
        if (phase != pe->pause.phase_done)
            barrier_wait(&engine->barrier, &worker->member);
        round = pe->gvt.round_answered;
        phase = pe->pause.phase_done;
        if (state == PE_WAITING)
            backoff_wait(&worker->backoff, reasons_to_wake(pe));
        else if (state == PE_WORKING)
            work(engine, pe);
    }
    meter_switch(&pe->meter, TIME_IDLE);
}

static void begin(struct threads *engine)
{
    if (engine->begun)
        return;
    engine->begun = true;
    engine->began = clock_seconds();
    const double cores = (double)engine->affinity->allowed / engine->warp.pe_count;
    warp_begin(&engine->warp, meter_now(&engine->warp.pes->meter), fmax(1 - cores, 0));
}

/* Adds a thread's counts to the outcome. The caller must hold the mutex if workers are running. */
static void add_counts(struct threads *engine, const struct machine_counts *counts)
{
    if (engine->counted)
        counts_add(&engine->warp.outcome->counts, counts);
    else
        engine->warp.outcome->counts = *counts;
    engine->counted = true;
}

/* Waits until all threads are ready. The last to be ready starts the run's clock, if it is not yet
 * running, so that creating the run's first threads counts as set-up. */
static void wait_for_start(struct threads *engine)
{
    if (atomic_fetch_add_explicit(&engine->ready, 1, memory_order_relaxed) + 1 ==
        engine->warp.pe_count) {
        begin(engine);
        atomic_store_explicit(&engine->go, true, memory_order_release);
    }
    while (!atomic_load_explicit(&engine->go, memory_order_acquire))
        sched_yield();
}

static NOINLINE void drive_guarded(struct threads *engine, struct worker *worker)
{
    if (setjmp(worker->escape.target))
        pause_to_abandon(&engine->warp);
    else
        drive(engine, worker);
    backoff_reset(&worker->backoff);
    if (atomic_load_explicit(&engine->warp.board.abandoned, memory_order_relaxed)) {
        announce(worker->pe, NEWS_GVT);
        barrier_leave(&engine->barrier, &worker->member);
    }
}

static bool stop_is_wanted(void *warp)
{
    return LOAD(((struct warp *)warp)->gvt.stop) != KW_OK;
}

/* A thread's part in one leg. Its guard is closed between legs, so that no timer wakes a parked
 * thread. */
static void take_part(void *user, uint32_t index)
{
    struct threads *engine = user;
    struct worker *worker = &engine->workers[index];
    worker->pe = &engine->warp.pes[index];
    worker->member = (struct barrier_member){0};
    worker->backoff =
        (struct backoff){&engine->sleepers, index, .cores_shared = engine->cores_shared};
    affinity_apply(engine->affinity, worker->pe->index);
    pe_adopt(worker->pe, &worker->escape);
    guard_open(&worker->guard, engine->warp.world->plan, stop_is_wanted, &engine->warp);
    worker->pe->context.guard = &worker->guard;
    if (!worker->counting)
        counters_open(&worker->counters);
    worker->counting = true;
    wait_for_start(engine);
    counters_start(&worker->counters);
    drive_guarded(engine, worker);

    pthread_mutex_lock(&engine->mutex);
    engine->ended = clock_seconds();
    engine->end_ticks = meter_now(&worker->pe->meter);
    pthread_mutex_unlock(&engine->mutex);
    const struct machine_counts counts = counters_read(&worker->counters);
    guard_close(&worker->guard);

    pthread_mutex_lock(&engine->mutex);
    add_counts(engine, &counts);
    if (++engine->done == engine->warp.pe_count)
        pthread_cond_signal(&engine->all_done);
    pthread_mutex_unlock(&engine->mutex);
}

/* Ends all but the first `kept` threads. */
static void dismiss(struct threads *engine, uint32_t kept)
{
    for (uint32_t i = kept; i < engine->crew.size; i++) {
        if (engine->workers[i].counting)
            counters_close(&engine->workers[i].counters);
        engine->workers[i].counting = false;
    }
    crew_shrink(&engine->crew, kept);
}

/* Returns the seconds until a pause must be forced to review the PE count. A GVT round normally
 * asks for that pause, but rounds can be rare in just the runs that have too many PEs. */
static double until_review(const struct threads *engine)
{
    if (!atomic_load_explicit(&engine->go, memory_order_acquire))
        return period_grace;
    return period_seconds_left(&engine->warp) + period_grace;
}

static void supervise(struct threads *engine)
{
    struct warp *warp = &engine->warp;
    kw_status stop = KW_OK;
    pthread_mutex_lock(&engine->mutex);
    while (engine->done < warp->pe_count) {
        wait_for_workers(
            engine, fmin(watch_next_due(&engine->watch), fmax(until_review(engine), period_grace)));
        pthread_mutex_unlock(&engine->mutex);
        if (stop == KW_OK)
            stop =
                watch_poll(&engine->watch,
                           atomic_load_explicit(&warp->gvt.progress_time, memory_order_relaxed),
                           atomic_load_explicit(&warp->gvt.progress_events, memory_order_relaxed));
        /* A request to stop is repeated on every turn of this loop, because a pause that was just
         * ending may have cleared the previous request. */
        const bool was_wanted = pause_wanted(warp);
        if (stop != KW_OK || checkpoint_is_due(warp->world->plan)) {
            pause_to_stop(warp, stop);
            if (!was_wanted)
                announce(warp->pes, NEWS_GVT);
        } else if (!was_wanted && until_review(engine) <= 0) {
            pause_request(warp->pes);
        }
        pthread_mutex_lock(&engine->mutex);
    }
    pthread_mutex_unlock(&engine->mutex);
}

/* Runs one leg (a part of the run with a fixed mapping) on threads, and returns true if another is
 * to follow. The threads of PEs that are not in use stay parked. */
static bool run_together(struct threads *engine)
{
    engine->done = 0;
    atomic_store_explicit(&engine->ready, 0, memory_order_relaxed);
    atomic_store_explicit(&engine->go, false, memory_order_relaxed);
    sleepers_restart(&engine->sleepers, engine->warp.pe_count);
    barrier_init(&engine->barrier, engine->warp.world->plan->barrier, engine->warp.pe_count);
    if (crew_start(&engine->crew, engine->warp.pe_count))
        supervise(engine);
    else
        pause_to_abandon(&engine->warp);
    barrier_destroy(&engine->barrier);
    return pause_is_rest(&engine->warp);
}

static bool run_on_caller(struct threads *engine)
{
    struct thread_counters counters;
    counters_open(&counters);
    struct guard guard = {0};
    guard_open(&guard, engine->warp.world->plan, watch_says_stop, &engine->watch);
    engine->warp.pes->context.guard = &guard;
    begin(engine);
    counters_start(&counters);
    const bool goes_on = run_alone(&engine->warp, &engine->watch, &engine->escape);
    engine->ended = clock_seconds();
    engine->end_ticks = meter_now(&engine->warp.pes->meter);
    const struct machine_counts counts = counters_read(&counters);
    counters_close(&counters);
    guard_close(&guard);
    add_counts(engine, &counts);
    return goes_on;
}

static bool run_leg(struct threads *engine)
{
    struct warp *warp = &engine->warp;
    if (review_begin_leg(warp))
        pause_request(warp->pes);
    return warp->mapping.alone ? run_on_caller(engine) : run_together(engine);
}

/* Under a cap, the threads that the next leg does not need are ended, because the pages of their
 * stacks would count against it. */
static bool prepare_next_leg(struct threads *engine)
{
    const struct shared_mapping *mapping = &engine->warp.mapping;
    if (engine->warp.world->plan->cap_bytes || mapping->confined_to_one_pe)
        dismiss(engine, mapping->next_pes > 1 ? mapping->next_pes : 0);
    return warp_next_leg(&engine->warp, &engine->escape);
}

static void run(struct threads *engine)
{
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&engine->all_done, &monotonic);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_init(&engine->mutex, NULL);

    watch_start(&engine->watch, engine->warp.world);
    while (run_leg(engine) && prepare_next_leg(engine))
        continue;
    dismiss(engine, 0);
    struct outcome *outcome = engine->warp.outcome;
    outcome->elapsed_seconds = outcome->real_seconds = engine->ended - engine->began;
    stacks_report(&engine->crew.stacks, outcome);
    warp_conclude(&engine->warp, engine->end_ticks);

    pthread_cond_destroy(&engine->all_done);
    pthread_mutex_destroy(&engine->mutex);
}

static bool make_inboxes(struct threads *engine, const struct plan *plan)
{
    const uint32_t pes = engine->warp.pe_count;
    const struct inbox_layout layout = plan->inbox->lay_out(plan->inbox_params, pes);
    return layout.queues ? locked_queues_init(&engine->queues, layout, pes)
                         : channels_init(&engine->channels, pes);
}

void run_threads(const struct world *world, struct outcome *outcome)
{
    struct affinity affinity;
    affinity_choose(&affinity, world->plan);
    struct threads engine = {.affinity = &affinity};
    if (warp_open(&engine.warp, world, &transport, affinity.nodes, &affinity, &engine.escape,
                  outcome)) {
        affinity_settle(&affinity, world->plan->pin, engine.warp.pe_count, outcome);
        engine.cores_shared = engine.warp.pe_count > affinity.allowed;
        engine.workers = calloc(engine.warp.pe_count, sizeof *engine.workers);
        if (engine.workers && make_inboxes(&engine, world->plan) &&
            crew_init(&engine.crew, engine.warp.pe_count, take_part, &engine))
            run(&engine);
        else
            fail_for_tables(outcome);
    }
    crew_destroy(&engine.crew);
    locked_queues_destroy(&engine.queues);
    channels_destroy(&engine.channels);
    free(engine.workers);
    warp_close(&engine.warp);
}
