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
    const struct machine *machine; /* NULL on threads */
    double clock;                  /* modelled seconds */

    /* In ticks or modelled seconds. */
    enum activity activity;
    double since;
    double spent[ACTIVITIES];

    /* The memory that this PE has taken, less what it has freed. Only the sum over PEs means
     * anything: it is what is in use. So the sum of the PEs' means is the run's mean. */
    const struct amount *used;
    struct amount used_then; /* at `since` */
    double buffer_time, byte_time;

    /* The highest `used` of a span. From a PE's report in one round to its learning of the next
     * covers all the time between the two rounds' ends. So the sum of the PEs' highs over that span
     * bounds what is in use meanwhile. */
    struct amount high_since_report, high_of_span, high_of_last_span;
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

/* After `used` has changed hands, which is no taking or freeing of memory. */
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

/* Brings a meter to `now`. The time between counts only if it `took_part`. */
static inline void meter_rejoin(struct meter *meter, double now, bool took_part)
{
    if (took_part)
        meter_settle(meter, now);
    meter->since = meter->clock = now;
}

/* A pause may find PEs that have yet to learn the last round's result. */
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

/* Steps overlap in modelled time, so the last PE to reach a meeting point may not be the latest.
 * Each leaves its time there, and whoever goes on from the meeting waits for that. */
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
