/* GVT's part of a PE and of the run. Global virtual time is a key before which nothing can be
 * rolled back.
 *
 * - A PE's `key` never falls, and is never after an unfinished event or a message in transit.
 * - A PE reports once in each round, and learns a round's result before it reports in the next.
 * - One PE at a time ends a round or leads a pause. */
#pragma once

#include "kernel/event.h"
#include "memctl/amount.h"
#include <kneewarp/policy.h>
#include <stdatomic.h>

struct pe;

/* How GVT comes to be computed (--gvt). */
struct gvt_algorithm {
    /* Each PE fetches its own share of the headroom. If not, a pause deals it out. */
    bool has_shares;
    /* The part of the controller's window that is crossed before GVT is asked for. A round takes
     * time, and so starts early; a pause costs time, and so comes late. */
    double lead;
    /* After a batch. `wanted` says that a throttle is waiting for the next GVT. */
    void (*after_events)(struct pe *pe, bool wanted);
    /* For a PE with nothing that it can run. Says whether it has asked for GVT. */
    bool (*before_waiting)(struct pe *pe, bool starved);
};

extern const struct gvt_algorithm async_gvt, first_come_gvt, barrier_gvt;

/* What a PE tells the one that ends a GVT round or a phase of a pause. A *tally* is their sum. */
struct gvt_report {
    struct key least; /* nothing that this PE holds or has sent can cause a rollback before it */
    struct amount present;
    struct amount history; /* of that, what is committed and kept for coasting */
    struct amount high;    /* from its meter */
    uint64_t committed, rolled_back;
    uint32_t holder; /* in a tally, the PE whose `least` it is */
    bool sent;       /* in this phase of a pause */
};

/* In the tournament. The first side's release pairs with the second's acquire. */
struct match {
    _Atomic uint64_t round, phase; /* the last that a side came for */
    struct gvt_report tally;       /* written by its winner, for the next match */
};

struct pe_gvt {
    struct key key;
    struct key least_sent;     /* since the last report */
    struct key least_reported; /* in it */
    uint64_t round_seen, round_answered;
    uint64_t processed_at_report;
    bool waiting; /* and counted as such, under barrier GVT */

    OWN_LINE struct match match; /* of the same number; it is kept here, but is not this PE's */
    /* Read by others after the acquire that shows that this PE has reported. */
    OWN_LINE struct gvt_report report;
};

/* What every step reads. */
struct gvt_board {
    /* Odd while a GVT round is open. The release that makes it even pairs with each step's
     * acquire, and publishes the key and the allowance. */
    _Atomic uint64_t round;
    struct key key;
    atomic_bool pause_wanted; /* set by anyone, cleared as a pause ends; it orders nothing */
    atomic_bool abandoned;    /* a PE has escaped, and cannot go on; it orders nothing */
};

struct shared_gvt {
    OWN_LINE uint64_t rounds;
    kw_tally absent;                    /* the counts of the PEs that are not in this leg */
    struct amount peak_bound;           /* on the memory in use; see the meter */
    double latest_report, published_at; /* on the virtual engine */
    _Atomic double progress_time;       /* these two are read by the engine, and order nothing */
    _Atomic uint64_t progress_events;

    OWN_LINE _Atomic uint32_t waiting; /* PEs, under barrier GVT; it orders nothing */
    _Atomic kw_status stop;            /* the engine's request; it orders nothing */
};

/* GVT goes no further than this key under --stop-at. It follows every event before that time, and
 * no event has it. */
static inline struct key gvt_stop_key(double stop_at)
{
    return (struct key){nextafter(stop_at, -INFINITY), UINT64_MAX, UINT64_MAX};
}

static inline bool gvt_is_at_stop(const struct key *gvt)
{
    return gvt->serial == UINT64_MAX;
}

static inline void gvt_note_send(struct pe_gvt *gvt, const struct key *key)
{
    if (unlikely(key->time <= gvt->least_sent.time))
        key_lower_to(&gvt->least_sent, key);
}
