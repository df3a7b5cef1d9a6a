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
    STALL_STOP,   /* The event called kw_stop, which takes effect only for the GVT event. */
    STALL_BLOCKED /* An earlier event is still writing a shared object that this event needs. */
};

struct stall {
    /* The stalled event. It is NULL when there is no stall, or when the event's LP has since
     * changed. */
    struct event *event;
    enum stall_kind kind;
    /* The memory that the event needs in order to run. */
    struct amount need;
    uint32_t rounds; /* The number of GVT rounds since the stall began. */
    /* Whether to try the event again once it is the GVT event. It may have seen a wrong version of
     * an object, or may need less memory then. */
    bool provisional;
    uint64_t releases_seen;
};

enum {
    /* A batch sets aside at most this many events that must wait for shared objects, and then ends.
     * Events further ahead would probably be undone. */
    MOST_PUT_OFF = 4
};

/* The events that would have to wait for a shared object, and are kept out of the pending set for
 * one batch. The events that run meanwhile have later keys, and so cannot cancel them. */
struct put_off {
    struct event *events[MOST_PUT_OFF];
    uint32_t count;
    /* The value of context_releases_seen when the first of these events was set aside. The PE waits
     * until that count changes. */
    uint64_t releases_seen;
};

struct withheld_send {
    struct envelope envelope;
    struct key parent;
};

/* The sends that a throttle is holding back on the sending PE. */
struct withheld {
    struct withheld_send *envelopes;
    size_t count, capacity;
    double earliest;
};

/* The totals for a group of committed events. They are added to the PE's counters in one go. */
struct commit_totals {
    struct amount events, sends;
    uint64_t late_sends;
    double last_time;
};

/* What a PE needs in order to run safe events, which no straggler can reach; see safe.h. */
struct safe {
    double horizon;
    struct key gvt; /* The GVT from which the horizon was computed. */
    /* The safe event whose sends are withheld until its synthetic work ends, or KEY_LAST. */
    struct key working;
    /* How the running batch has changed the memory of pending events. It is counted only for a
     * model with timers or heaps, whose events may change other memory too. */
    struct amount events;
    /* A safe event met an error or found no memory. The PE's `halt` is its key, and `failure` says
     * what went wrong. */
    bool failed;
    struct stall failure;
};

enum {
    MOST_NULL_PES = 8 /* Null messages are used only by this many PEs or fewer. */
};

/* What each PE, this one included, has said in its last null message; see null_messages.h. */
struct bounds {
    double heard[MOST_NULL_PES];
    /* The PE was running events or waiting for its safe horizon, and did not need a GVT round. */
    bool flowing[MOST_NULL_PES];
    double least;           /* The least of the other PEs' bounds. */
    uint32_t idle_messages; /* The null messages that this PE has sent since its last event. */
};

struct trail_entry {
    struct key key;
    double work;
    uint32_t lp, late_sends;
};

/* The safe events that a PE has run and that GVT has not yet passed; see trail.h. */
struct trail {
    struct trail_entry *entries;
    size_t first, count, capacity; /* The entries before `first` are committed. */
    /* If a commit must show the event to the digest or the model, this holds a copy of each event
     * with its payload and its note. The bytes before `first_byte` are committed. */
    struct bytes copies;
    size_t first_byte;
};

struct protocol {
    struct pending pending;
    struct log log;
    struct trail trail;
    struct safe safe;
    struct bounds bounds;
    /* The event whose handler has run but whose sends wait for its synthetic work to end, or
     * NULL. */
    struct event *running;
    double work_left; /* The synthetic work still to be done, in seconds. */
    struct stall stall;
    struct put_off put_off;
    enum undo_kind batch_undo; /* How the events of the last batch can be undone. */
    /* The last batch ran safe events, which cannot be undone although other PEs are running. */
    bool batch_is_safe;
    /* What the last batch has committed as it ran, if its events cannot be undone. */
    struct commit_totals at_once;
    /* The reason why a handler's fault could not be undone, or NULL if there has been no such
     * fault. */
    const char *beyond_undoing;
    /* The key at which this PE holds GVT for good: just after an event that called kw_stop, or at a
     * safe event that failed. Otherwise it is KEY_LAST. */
    struct key halt;

    struct envelope *outbox;
    size_t outbox_count, outbox_capacity;
    /* This PE's events whose parents were undone, and which have yet to be annihilated. */
    struct event **to_cancel;
    size_t to_cancel_count, to_cancel_capacity;
    struct withheld withheld;
    /* Copies of committed events, on their way to the commit queue. */
    struct bytes committed;

    /* This PE's part of the present memory: the events that a sequential run would hold at GVT, and
     * `kept`. */
    struct amount present;
    /* The part of `present` that is not pending events, such as objects, and the events kept for
     * coasting forward. */
    struct amount kept;
    struct counters counters;
    uint64_t stragglers;
    double lateness; /* The sum of how late the stragglers were, in virtual time. */
    double last_commit_time;
    /* The committed events' synthetic work and use of objects, in seconds, and their payloads, in
     * bytes. Only the virtual engine counts them. */
    double committed_work;
    uint64_t committed_payload;
};

static inline void protocol_set_work(struct protocol *protocol, double seconds_left)
{
    protocol->work_left = seconds_left;
}

/* Both functions add to `present`, the memory that is needed at GVT: protocol_hold counts pending
 * events, and protocol_keep counts anything else. */
static inline void protocol_hold(struct protocol *protocol, struct amount events)
{
    amount_add(&protocol->present, events);
}

static inline void protocol_keep(struct protocol *protocol, struct amount kept)
{
    amount_add(&protocol->present, kept);
    amount_add(&protocol->kept, kept);
}

static inline void protocol_count_work(struct protocol *protocol, double modelled_seconds)
{
    protocol->committed_work += modelled_seconds;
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
