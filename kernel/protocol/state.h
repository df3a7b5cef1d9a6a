/* The protocol's part of a PE: its events, and what it has yet to tell others.
 *
 * - Each of its events is pending or in the log, never both.
 * - An LP's logged events are in key order, and linked through `previous`.
 * - An event's sends have all left, or it is `running` and none has.
 * - `to_cancel` is empty between calls, and the outbox between steps. */
#pragma once

#include "kernel/outcome.h"
#include "kernel/pending/pending.h"
#include "kernel/protocol/commit_queue.h"
#include "kernel/protocol/log.h"
#include "kernel/protocol/transport.h"

/* Why the earliest pending event was tried and put back. */
enum stall_kind {
    STALL_MEMORY,
    STALL_ERROR,
    STALL_STOP,   /* it called kw_stop, which only the GVT event may */
    STALL_BLOCKED /* An earlier event is still writing shared state that it needs. */
};

struct stall {
    struct event *event; /* NULL when there is no stall, or its LP has since changed */
    enum stall_kind kind;
    struct amount need;
    uint32_t rounds; /* of GVT since it began */
    /* It may have seen a wrong version, or need less once it is the GVT event: try it again then.
     */
    bool provisional;
    uint64_t releases_seen;
};

enum {
    MOST_PUT_OFF = 4 /* in a batch; events further ahead would probably be undone */
};

/* Events that would have to wait for an object, kept out of the pending set for one batch. What
 * runs meanwhile is later, and so cannot cancel them. */
struct put_off {
    struct event *events[MOST_PUT_OFF];
    uint32_t count;
    uint64_t releases_seen; /* when the first was */
};

struct withheld_send {
    struct envelope envelope;
    struct key parent;
};

/* Sends that a throttle keeps at home. */
struct withheld {
    struct withheld_send *envelopes;
    size_t count, capacity;
    double earliest;
};

/* What some committed events add up to. They are booked to the PE's accounts all together. */
struct commit_totals {
    struct amount events, sends;
    uint64_t late_sends;
    double last_time;
};

struct protocol {
    struct pending pending;
    struct log log;
    struct event *running; /* its handler has run, but its sends wait for its synthetic work */
    double work_left;      /* in seconds */
    struct stall stall;
    struct put_off put_off;
    enum undo_kind batch_undo;    /* How the events of the last batch can be undone. */
    struct commit_totals at_once; /* What that batch has committed, if they cannot be. */
    const char *beyond_undoing;   /* Why a fault cannot be forgotten; NULL until one cannot. */
    struct key halt; /* just after the event that stopped the run, to hold GVT there; or KEY_LAST */

    struct envelope *outbox;
    size_t outbox_count, outbox_capacity;
    struct event **to_cancel; /* local events whose parents were undone */
    size_t to_cancel_count, to_cancel_capacity;
    struct withheld withheld;
    struct bytes committed; /* copies, for the commit queue */

    struct amount present; /* this PE's part of the present events */
    struct amount kept;    /* of those, what holds objects or an LP's history */
    struct counters counters;
    uint64_t stragglers;
    double lateness; /* theirs, summed, in virtual time */
    double last_commit_time;
    double committed_work;      /* in seconds; these two hold on the virtual engine */
    uint64_t committed_payload; /* in bytes */
};

static inline void protocol_set_work(struct protocol *protocol, double seconds_left)
{
    protocol->work_left = seconds_left;
}

/* These two count memory that becomes present: pending events, and anything else. */
static inline void protocol_hold(struct protocol *protocol, struct amount events)
{
    amount_add(&protocol->present, events);
}

static inline void protocol_keep(struct protocol *protocol, struct amount kept)
{
    amount_add(&protocol->present, kept);
    amount_add(&protocol->kept, kept);
}

static inline void protocol_end_stall(struct protocol *protocol)
{
    protocol->stall.event = NULL;
}

static inline void protocol_see_gvt(struct protocol *protocol, const struct key *gvt)
{
    struct stall *stall = &protocol->stall;
    stall->rounds++;
    if (unlikely(stall->provisional) && stall->event && key_equal(&stall->event->key, gvt))
        stall->event = NULL;
}

static inline bool protocol_has_halted(const struct protocol *protocol)
{
    return protocol->halt.time != INFINITY;
}
