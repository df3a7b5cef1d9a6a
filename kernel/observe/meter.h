/* A PE's clock: where its time goes, and how many buffers it holds meanwhile.
 *
 * On threads the clock is the processor's, read only when the activity changes: a few times a
 * batch, not for each event. On the virtual engine it is modelled, and moves only when charged. */
#pragma once

#include "base/clock.h"
#include "base/cpu.h"
#include "kernel/outcome.h"
#include "kernel/plan.h"

struct meter {
    /* The cost profile of the modelled machine, or NULL on the threads engine. */
    const struct machine *machine;
    double clock; /* The PE's modelled time, in seconds. */

    /* What the PE is doing now, when its time was last added to `spent`, and the time spent on each
     * activity. Times are in clock ticks on the threads engine, and otherwise in modelled
     * seconds. */
    enum activity activity;
    double since;
    double spent[ACTIVITIES];

    /* The memory that this PE has taken, less what it has freed. One PE may free what another
     * took, so only the sum over PEs is meaningful: it is the memory in use. Likewise, the sum
     * of the PEs' means is the run's mean. */
    const struct amount *used;
    struct amount used_then; /* The value of `used` at the time `since`. */
    double buffer_time, byte_time;

    /* High-water marks of `used`. A span runs from the PE's report in one GVT round until it
     * learns the next round's result, so it covers all the time between the ends of the two
     * rounds. The sum of the PEs' highs over a span therefore bounds the memory in use in that
     * time. */
    struct amount high_since_report, high_of_span, high_of_last_span;
    /* Safe events are freed as they run, so `used` may be at its highest within a batch. */
    struct amount high_of_batch;
};

static inline double meter_now(const struct meter *meter)
{
    return unlikely(meter->machine) ? meter->clock : (double)(int64_t)clock_ticks();
}

static inline void meter_settle(struct meter *meter, double now)
{
    now = MAX(now, meter->since);
    const double span = now - meter->since;
    meter->spent[meter->activity] += span;
    const struct amount used = amount_read(meter->used), twice = amount_sum(meter->used_then, used);
    meter->buffer_time += 0.5 * (double)twice.buffers * span;
    meter->byte_time += 0.5 * (double)twice.bytes * span;
    meter->used_then = used;
    amount_raise_to(&meter->high_since_report, used);
    amount_raise_to(&meter->high_of_span, used);
    meter->since = now;
}

static inline void meter_begin_batch(struct meter *meter)
{
    meter->high_of_batch = *meter->used;
}

/* Call this when a safe event has taken all that it needs, and has freed nothing yet. */
static ALWAYS_INLINE void meter_note_event(struct meter *meter, struct amount used)
{
    amount_raise_to(&meter->high_of_batch, used);
}

static inline void meter_end_batch(struct meter *meter)
{
    amount_raise_to(&meter->high_since_report, meter->high_of_batch);
    amount_raise_to(&meter->high_of_span, meter->high_of_batch);
}

/* Resets the high-water marks after memory has been moved from one PE's count to another's, so that
 * the move does not count as taking or freeing. */
static inline void meter_rebase(struct meter *meter)
{
    meter->used_then = meter->high_since_report = *meter->used;
    meter->high_of_span = meter->high_of_last_span = *meter->used;
}

static inline void meter_start(struct meter *meter, double now)
{
    meter->activity = TIME_IDLE;
    meter->since = now;
    meter_rebase(meter);
}

/* Advances the PE's meter to `now`. The time in between is added to its totals only if the PE was
 * running then, as `took_part` says. */
static inline void meter_rejoin(struct meter *meter, double now, bool took_part)
{
    if (took_part)
        meter_settle(meter, now);
    meter->since = meter->clock = now;
}

/* Returns the most memory that the PE has held, for its report in a GVT round. If all PEs are
 * paused, the span of time still in progress is included too, since the PE may not yet have learnt
 * the last round's result. */
static inline struct amount meter_report_high(struct meter *meter, bool paused)
{
    struct amount high = meter->high_of_last_span;
    meter->high_since_report = *meter->used;
    if (paused)
        amount_raise_to(&high, meter->high_of_span);
    return high;
}

static inline void meter_next_span(struct meter *meter)
{
    meter->high_of_last_span = meter->high_of_span;
    meter->high_of_span = meter->high_since_report;
}

static inline void meter_switch(struct meter *meter, enum activity activity)
{
    if (meter->activity != activity) {
        meter_settle(meter, meter_now(meter));
        meter->activity = activity;
    }
}

static inline void meter_charge(struct meter *meter, enum cost cost, uint64_t times)
{
    if (unlikely(meter->machine))
        meter->clock += meter->machine->seconds[cost] * (double)times;
}

/* The virtual engine steps PEs one at a time, so the last PE to reach a barrier may not have the
 * latest modelled clock. Each PE therefore raises `latest` to its own clock on arrival, and
 * advances its clock to `latest` on leaving. */
static inline void meter_leave_time(const struct meter *meter, double *latest)
{
    if (unlikely(meter->machine))
        *latest = MAX(*latest, meter->clock);
}

static inline void meter_wait_for(struct meter *meter, const double *time)
{
    if (unlikely(meter->machine))
        meter->clock = MAX(meter->clock, *time);
}
