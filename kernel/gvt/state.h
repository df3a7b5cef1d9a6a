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

/* A GVT algorithm decides when GVT is computed. The option --gvt chooses one. */
struct gvt_algorithm {
    /* If true, each PE fetches its own share of the memory for speculation. If false, a pause deals
     * that memory out. */
    bool has_shares;
    /* The fraction of the controller's time window that a PE crosses before it asks for GVT. An
     * asynchronous round takes a while, so it is asked for early. A pause stops all PEs, so it is
     * asked for late. */
    double lead;
    /* Called after each batch of events. `wanted` says that a throttle is waiting for the next
     * GVT. */
    void (*after_events)(struct pe *pe, bool wanted);
    /* Called when a PE has nothing that it can run. Returns whether it has asked for GVT. */
    bool (*before_waiting)(struct pe *pe, bool starved);
};

extern const struct gvt_algorithm async_gvt, first_come_gvt, barrier_gvt;

/* What each PE reports to the PE that ends a GVT round or a phase of a pause. A *tally* is the sum
 * of all PEs' reports. */
struct gvt_report {
    /* Nothing that this PE holds or has sent can cause a rollback before this key. */
    struct key least;
    struct amount present;
    /* The part of `present` that is committed events kept for coasting forward. */
    struct amount history;
    /* The high-water mark of memory use that the PE's meter reported. */
    struct amount high;
    uint64_t committed, rolled_back;
    uint32_t holder; /* In a tally, the index of the PE that reported `least`. */
    bool sent;       /* Whether the PE sent a message in this phase of a pause. */
};

/* The PEs' reports are added up in a binary tree (see tournament.h). A match is a node of that
 * tree, where the two subtrees, or *sides*, meet. The release of the first side to arrive pairs
 * with the acquire of the second. */
struct match {
    /* The latest GVT round, and the latest phase of a pause, for which a side arrived here. */
    _Atomic uint64_t round, phase;
    /* The sum of both sides' reports. The side that arrives second stores it here for the parent
     * node. */
    struct gvt_report tally;
};

struct pe_gvt {
    struct key key;
    struct key least_sent;     /* The least key that the PE has sent since its last report. */
    struct key least_reported; /* The key that the PE gave in its last report. */
    uint64_t round_seen, round_answered;
    uint64_t processed_at_report;
    /* Whether the PE is counted in shared_gvt's `waiting`. Only barrier GVT uses this. */
    bool waiting;

    /* One node of the tree in which the PEs' reports are added up: the node whose number is this
     * PE's index. It is only stored here, and any PE may use it. */
    OWN_LINE struct match match;
    /* The PE's latest report. Other PEs read it after the acquire that shows that this PE has
     * reported. */
    OWN_LINE struct gvt_report report;
};

/* The board holds the shared GVT state that every PE reads in every step. */
struct gvt_board {
    /* A counter that is odd while a GVT round is open. The release store that makes it even pairs
     * with the acquire load in each step, and publishes `key` and the PEs' allowance. */
    _Atomic uint64_t round;
    struct key key;
    /* Any thread may set this flag, and the end of a pause clears it. It orders no other memory
     * access. */
    atomic_bool pause_wanted;
    /* Set when a PE has left its step by longjmp and cannot go on. It orders no other memory
     * access. */
    atomic_bool abandoned;
};

struct shared_gvt {
    OWN_LINE uint64_t rounds;
    kw_tally absent; /* The event counts of the PEs that are not in use at present. */
    /* An upper bound on the peak of memory in use; see observe/meter.h. */
    struct amount peak_bound;
    /* The modelled times of the latest report and of the latest publication of GVT. Only the
     * virtual engine uses them. */
    double latest_report, published_at;
    /* GVT and the number of committed events, which the engine reads to follow progress. They order
     * no other memory access. */
    _Atomic double progress_time;
    _Atomic uint64_t progress_events;

    /* The number of PEs that are waiting, under barrier GVT. It orders no other memory access. */
    OWN_LINE _Atomic uint32_t waiting;
    /* Why the engine has asked the run to stop, or KW_OK. It orders no other memory access. */
    _Atomic kw_status stop;
};

/* Returns the key at which GVT stops under --stop-at. It is after the key of every event before
 * that time, and no event has it. */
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
