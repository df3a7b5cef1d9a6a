/* The virtual engine models a multiprocessor. One thread steps every PE, always choosing the one
 * whose clock is lowest. The kernel charges for its own actions as it takes them, so this file
 * only advances time and carries messages. */
#include "kernel/engines/engines.h"

#include "base/clock.h"
#include "kernel/checkpoint/save.h"
#include "kernel/engines/jitter.h"
#include "kernel/engines/step_queue.h"
#include "kernel/faults/guard.h"
#include "kernel/gvt/gvt.h"
#include "kernel/observe/audit.h"
#include "kernel/os/watch.h"
#include "kernel/pause/pause.h"
#include "kernel/transports/locked_model.h"
#include "kernel/transports/mailbox.h"
#include "kernel/warp/legs.h"
#include "kernel/warp/setup.h"
#include "kernel/warp/step.h"
#include <stdlib.h>

struct processor {
    enum pe_state state;
    double work_ends;
    bool listed; /* The PE is in the engine's `starved` list. */
    struct mailbox mailbox;
};

struct virtual_engine {
    /* This field comes first, so that a PE's `warp` pointer can be cast to the engine. */
    struct warp warp;
    const struct plan *plan;
    struct processor *processors;
    struct step_queue steps;
    struct jitter jitter;
    double stop_asked_at; /* In real seconds. */
    struct locked_model inboxes;
    struct escape escape;
    struct guard guard;
    struct watch watch;

    uint32_t starved[MAX_PES]; /* The PEs to wake when the shared pool has buffers again. */
    uint32_t starved_count;
    struct amount in_use, peak_in_use;
    uint32_t done;
    double end_time;
};

static struct virtual_engine *engine_of(const struct pe *pe)
{
    return (struct virtual_engine *)pe->warp;
}

/* A PE that has waited for longer than it spins is asleep, and takes a while to wake. */
static void wake(struct virtual_engine *engine, uint32_t index, double time)
{
    const double *cost = engine->plan->machine.seconds;
    const double since = engine->warp.pes[index].meter.clock;
    time = MAX(time, since);
    if (engine->processors[index].state == PE_WAITING && time - since > cost[COST_SPIN])
        time += cost[COST_WAKE];
    if (time < step_queue_time_of(&engine->steps, index) &&
        engine->processors[index].state != PE_DONE)
        step_queue_book(&engine->steps, index, time);
}

/* Wakes a waiting PE when its next message arrives. A paused PE is not woken, because it takes in
 * messages only in certain phases of the pause. */
static void wake_for_mail(struct virtual_engine *engine, uint32_t index)
{
    const struct processor *processor = &engine->processors[index];
    if (processor->state == PE_WAITING && !engine->warp.pes[index].pause.paused)
        wake(engine, index, mailbox_next_arrival(&processor->mailbox));
}

static double latency(const struct virtual_engine *engine, const struct pe *from, uint32_t to)
{
    const struct machine *machine = &engine->plan->machine;
    if (!machine->topology.nodes)
        return machine->seconds[COST_LATENCY];
    const uint32_t here = from->context.stock.node;
    const uint32_t there = engine->warp.pes[to].context.stock.node;
    return machine->seconds[COST_LATENCY] * machine->topology.distance[here][there] /
           LOCAL_DISTANCE;
}

static void send(struct pe *from, const struct envelope *envelopes, size_t count)
{
    struct virtual_engine *engine = engine_of(from);
    for (const struct envelope *envelope = envelopes; envelope < envelopes + count; envelope++) {
        meter_charge(&from->meter, COST_REMOTE_SEND, 1);
        if (engine->inboxes.locks)
            locked_model_send(&engine->inboxes, from, envelope->to);
        double arrival = from->meter.clock + latency(engine, from, envelope->to);
        if (engine->plan->jitter)
            arrival += jitter_message(&engine->jitter, envelope->message.time < 0);
        mailbox_add(&engine->processors[envelope->to].mailbox, from->index,
                    (struct delivery){envelope->message, from->meter.clock, arrival},
                    &engine->escape);
        wake_for_mail(engine, envelope->to);
    }
}

/* Advances the PE's clock until every message already sent to it has arrived. Real shared memory
 * would show those messages by now. */
static void await_departed(struct pe *pe, const struct mailbox *mailbox)
{
    const double arrived = mailbox_all_arrived(mailbox, pe->meter.clock);
    if (arrived > pe->meter.clock) {
        meter_switch(&pe->meter, TIME_MEMORY);
        meter_wait_for(&pe->meter, &arrived);
    }
}

static size_t receive(struct pe *to, struct message *messages, size_t capacity, bool everything)
{
    struct mailbox *mailbox = &engine_of(to)->processors[to->index].mailbox;
    if (engine_of(to)->inboxes.locks)
        locked_model_receive(&engine_of(to)->inboxes, to);
    if (everything)
        await_departed(to, mailbox);
    size_t count = 0;
    while (count < capacity && mailbox_next_arrival(mailbox) <= to->meter.clock)
        messages[count++] = mailbox_take(mailbox);
    return count;
}

static void announce(struct pe *from, enum news news)
{
    struct virtual_engine *engine = engine_of(from);
    const double heard = from->meter.clock + engine->plan->machine.seconds[COST_LATENCY];
    if (news == NEWS_GVT) {
        for (uint32_t index = 0; index < engine->warp.pe_count; index++)
            wake(engine, index, MAX(heard, engine->warp.gvt.published_at));
        return;
    }
    while (engine->starved_count) {
        const uint32_t index = engine->starved[--engine->starved_count];
        engine->processors[index].listed = false;
        if (engine->processors[index].state == PE_WAITING)
            wake(engine, index, heard);
    }
}

static const struct transport transport = {send, receive, announce};

static void spend(struct meter *meter, enum activity activity, double seconds)
{
    const enum activity before = meter->activity;
    meter_switch(meter, activity);
    meter->clock += seconds;
    meter_switch(meter, before);
}

/* Returns true if a GVT round or a pause needs another step from a PE that is waiting or
 * working. */
static bool pe_has_news(const struct pe *pe)
{
    const uint64_t round = gvt_round(pe);
    return !pe->pause.paused &&
           (pause_wanted(pe->warp) || gvt_is_news(pe, round) || gvt_awaits(pe, round));
}

static void book_next_step(struct virtual_engine *engine, struct pe *pe)
{
    struct processor *processor = &engine->processors[pe->index];
    double next = INFINITY;
    if (processor->state == PE_ACTIVE) {
        next = pe->meter.clock;
    } else if (processor->state == PE_WORKING) {
        next = processor->work_ends = pe->meter.clock + pe->protocol.work_left;
    } else if (processor->state == PE_DONE) {
        meter_switch(&pe->meter, TIME_IDLE);
        engine->done++;
        engine->end_time = MAX(engine->end_time, pe->meter.clock);
    } else if (pe->protocol.stall.event && !pe->pause.paused && !processor->listed) {
        processor->listed = true;
        engine->starved[engine->starved_count++] = pe->index;
    }
    /* The PE must also step for a round or pause that it began itself, or when a GVT that is
     * published later in modelled time becomes visible. */
    const double published_at = engine->warp.gvt.published_at;
    if (processor->state != PE_DONE && (pe_has_news(pe) || pe->meter.clock < published_at))
        next = MIN(next, pe_has_news(pe) ? pe->meter.clock : published_at);
    step_queue_book(&engine->steps, pe->index, next);
    wake_for_mail(engine, pe->index);
}

/* With many PEs, a PE's data has left the cache since its last step. Prefetching lets the misses
 * overlap. */
static void prefetch_pe(const struct pe *pe, const struct processor *processor)
{
    for (size_t at = 0; at <= offsetof(struct pe, context.stock.buffers); at += CACHE_LINE)
        cpu_prefetch((const char *)pe + at);
    for (size_t at = sizeof pe->context; at < sizeof *pe; at += CACHE_LINE)
        cpu_prefetch((const char *)pe + at);
    cpu_prefetch(pe->protocol.pending.front.head);
    cpu_prefetch(pe->protocol.pending.queue.entries);
    cpu_prefetch(processor->mailbox.lanes[processor->mailbox.next_lane].entries);
}

static struct amount all_in_use(const struct warp *warp)
{
    struct amount sum = {0};
    for (uint32_t index = 0; index < warp->pe_count; index++)
        amount_add(&sum, *warp->pes[index].meter.used);
    return sum;
}

/* Returns the most memory that a PE is known to have held during its step. An event that fails for
 * lack of memory gives back what it took before the step ends. The mean memory use includes that
 * brief use, so the peak must include it too. */
static struct amount high_of_step(const struct meter *meter, struct amount high_before)
{
    const struct amount high = meter->high_of_span, used = *meter->used;
    struct amount most = {high.buffers > high_before.buffers ? high.buffers : used.buffers,
                          high.bytes > high_before.bytes ? high.bytes : used.bytes};
    amount_raise_to(&most, meter->high_of_batch);
    return most;
}

static void step(struct virtual_engine *engine)
{
    const uint32_t index = step_queue_first(&engine->steps);
    struct pe *pe = &engine->warp.pes[index];
    struct processor *processor = &engine->processors[index];
    struct meter *meter = &pe->meter;
    const double start = step_queue_time_of(&engine->steps, index);
    prefetch_pe(pe, processor);
    if (start == INFINITY)
        audit_fail(pe, "every PE is waiting for another");
    if (processor->state == PE_WORKING)
        protocol_set_work(&pe->protocol, MAX(processor->work_ends - start, 0));
    meter_settle(meter, meter->clock = start);

    const uint64_t phase = engine->warp.pause.serial;
    const struct amount used = *meter->used, high_before = meter->high_of_span;
    /* The pool cannot charge time to a PE, so it adds up the cost of its locks here, and that cost
     * is charged after the step. */
    struct contention *contention = &pe->context.stock.contention;
    *contention = (struct contention){meter->machine->seconds[COST_LOCK], .step_began = start,
                                      .waits = contention->waits};
    meter_begin_batch(meter);
    processor->state = pe_step(pe);
    spend(meter, TIME_MEMORY, contention->owed);
    if (engine->plan->jitter) {
        const double tried =
            (double)(pe->protocol.counters.processed + pe->protocol.counters.retried + 1);
        spend(meter, TIME_IDLE, jitter_step(&engine->jitter, meter->spent[TIME_EVENT] / tried));
    }
    meter_settle(meter, meter->clock);
    const struct amount others = amount_less(engine->in_use, used);
    /* If this PE led a phase of a pause, it may have freed any PE's memory, so count it all
     * again. */
    const bool led = engine->warp.pause.serial != phase;
    engine->in_use = led ? all_in_use(&engine->warp) : amount_sum(others, *meter->used);
    amount_raise_to(&engine->peak_in_use,
                    led ? engine->in_use : amount_sum(others, high_of_step(meter, high_before)));
    book_next_step(engine, pe);
}

/* Before it can stop, the run may have to go on until GVT has passed the events that cannot be
 * undone. Meanwhile the request to stop is repeated, so that a pause can give up if that takes too
 * long. It is repeated only now and then, because a PE that is paused at every step can never
 * finish an event's work. */
static bool should_ask_to_stop(struct virtual_engine *engine, bool catches_up)
{
    const double period = 0.02, now = clock_coarse_seconds();
    if (engine->warp.gvt.stop != KW_OK && (!catches_up || now < engine->stop_asked_at + period))
        return false;
    engine->stop_asked_at = now;
    return true;
}

static void poll(struct virtual_engine *engine)
{
    struct warp *warp = &engine->warp;
    const kw_status stop =
        watch_poll(&engine->watch, warp->gvt.progress_time, warp->gvt.progress_events);
    const bool catches_up = warp->pause.catch_up_to.time < INFINITY;
    if (stop != KW_OK ? should_ask_to_stop(engine, catches_up)
                      : checkpoint_is_due(engine->plan) && !pause_wanted(warp) && !catches_up) {
        pause_to_stop(warp, stop);
        const double now = step_queue_time_of(&engine->steps, step_queue_first(&engine->steps));
        for (uint32_t index = 0; index < warp->pe_count; index++)
            wake(engine, index, now);
    }
}

static NOINLINE void drive(struct virtual_engine *engine)
{
    if (setjmp(engine->escape.target)) {
        pause_to_abandon(&engine->warp);
        return;
    }
    const uint32_t pes = engine->warp.pe_count;
    while (engine->done < pes) {
        poll(engine);
        for (uint32_t turn = 0; turn < engine->watch.stride && engine->done < pes; turn++)
            step(engine);
    }
}

static bool start_next_leg(struct virtual_engine *engine)
{
    struct warp *warp = &engine->warp;
    struct meter *first = &warp->pes->meter;
    meter_settle(first, first->clock = engine->end_time);
    if (!pause_is_rest(warp) || !warp_next_leg(warp, &engine->escape))
        return false;
    spend(first, TIME_MEMORY, warp->pe_count * engine->plan->machine.seconds[COST_LEG]);
    engine->done = engine->starved_count = 0;
    engine->in_use = all_in_use(warp);
    for (uint32_t index = 0; index < warp->pe_count; index++) {
        engine->processors[index].state = PE_ACTIVE;
        engine->processors[index].listed = false;
        step_queue_book(&engine->steps, index, first->clock);
    }
    return true;
}

/* Returns the time that a sequential simulator would take for the committed events, under the
 * same machine profile. */
static double sequential_seconds(const struct virtual_engine *engine, int64_t initial_events)
{
    const double *cost = engine->plan->machine.seconds;
    double work = 0, payload = 0;
    int64_t growth = -initial_events;
    for (uint32_t index = 0; index < engine->warp.pe_total; index++) {
        work += engine->warp.pes[index].protocol.committed_work;
        growth += engine->warp.pes[index].protocol.present.buffers -
                  engine->warp.pes[index].protocol.kept.buffers;
        payload += (double)engine->warp.pes[index].protocol.committed_payload;
    }
    const double events = (double)engine->warp.outcome->counters.committed;
    /* Events that are still pending are taken to be as large as the committed ones. */
    payload /= fmax(events, 1);
    return work + events * cost[COST_EVENT] +
           (events + (double)growth) * (cost[COST_LOCAL_SEND] + payload * cost[COST_PAYLOAD_BYTE]);
}

static void run(struct virtual_engine *engine)
{
    struct warp *warp = &engine->warp;
    int64_t initial_events = 0;
    guard_open(&engine->guard, engine->plan, watch_says_stop, &engine->watch);
    jitter_init(&engine->jitter, engine->plan->schedule_seed);
    for (uint32_t index = 0; index < warp->pe_count; index++) {
        struct pe *pe = &warp->pes[index];
        pe->context.guard = &engine->guard;
        pe->meter.machine = &engine->plan->machine;
        batch_use_modelled_time(&pe->steer.batch);
        if (engine->plan->jitter)
            batch_confine(&pe->steer.batch, engine->jitter.longest_batch);
        initial_events += pe->protocol.present.buffers - pe->protocol.kept.buffers;
        step_queue_book(&engine->steps, index, 0);
    }
    engine->in_use = all_in_use(warp);
    engine->peak_in_use = warp->outcome->peak;
    warp->pool.slabs.lock_price = engine->plan->machine.seconds[COST_SLAB_LOCK];
    warp_begin(warp, 0, 0);
    watch_start(&engine->watch, warp->world);
    do
        drive(engine);
    while (start_next_leg(engine));
    guard_close(&engine->guard);

    struct outcome *outcome = warp->outcome;
    outcome->real_seconds = watch_elapsed(&engine->watch);
    outcome->elapsed_seconds = engine->end_time;
    warp_conclude(warp, engine->end_time);
    outcome->sequential_seconds = sequential_seconds(engine, initial_events);
    /* This engine knows the exact peak of memory use. The threads engine can report only an upper
     * bound, so check here that the same bound holds. */
    if (engine->plan->check_invariants && outcome->started &&
        (outcome->peak.buffers < engine->peak_in_use.buffers ||
         outcome->peak.bytes < engine->peak_in_use.bytes))
        fail(outcome, KW_MISMATCH, "kernel invariant broken: the peak is above its bound");
    outcome->peak = engine->peak_in_use;
}

void run_virtual(const struct world *world, struct outcome *outcome)
{
    const struct topology *topology = &world->plan->machine.topology;
    uint32_t nodes[MAX_PES] = {0};
    for (uint32_t index = 0; topology->nodes && index < world->plan->pes; index++)
        nodes[index] = index / topology->cores_per_node % topology->nodes;
    struct virtual_engine engine = {.plan = world->plan};
    if (warp_open(&engine.warp, world, &transport, nodes, NULL, &engine.escape, outcome)) {
        engine.processors = calloc(engine.warp.pe_count, sizeof *engine.processors);
        const uint32_t pes = engine.warp.pe_count;
        const struct inbox_layout layout =
            engine.plan->inbox->lay_out(engine.plan->inbox_params, pes);
        if (engine.processors && step_queue_init(&engine.steps, pes) &&
            locked_model_init(&engine.inboxes, layout, pes))
            run(&engine);
        else
            fail_for_tables(outcome);
    }
    for (uint32_t index = 0; engine.processors && index < engine.warp.pe_total; index++)
        mailbox_destroy(&engine.processors[index].mailbox);
    free(engine.processors);
    locked_model_destroy(&engine.inboxes);
    step_queue_destroy(&engine.steps);
    warp_close(&engine.warp);
}
