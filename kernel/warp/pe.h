/* A processing element (PE): some LPs, their events, and a step that never blocks.
 * Only the PE itself touches its fields, except where one says otherwise. */
#ifndef KERNEL_WARP_PE_H
#define KERNEL_WARP_PE_H

#include "kernel/model/context.h"
#include "kernel/warp/batch.h"
#include "kernel/warp/locality.h"
#include "kernel/warp/log.h"
#include "kernel/warp/meter.h"
#include "kernel/warp/procession.h"
#include "kernel/warp/regeneration.h"
#include "kernel/warp/transport.h"

enum pe_state {
    PE_ACTIVE,  /* step again at once */
    PE_WORKING, /* take up to `work_left` seconds off it, and step again */
    PE_WAITING, /* a step is useless until a message or news arrives */
    PE_DONE
};

/* Why the earliest pending event was tried and put back. */
enum stall_kind {
    STALL_MEMORY,
    STALL_ERROR,
    STALL_OBJECT /* an earlier event is writing it */
};

struct stall {
    const struct event *event; /* NULL when there is no stall, or its LP has since changed */
    enum stall_kind kind;
    uint32_t need;   /* buffers */
    uint32_t rounds; /* of GVT since it began */
    /* It may have seen a wrong version, or need less once it is the GVT event: try it again then.
     */
    bool provisional;
    uint64_t releases_seen;
};

/* What a PE tells the one that ends a GVT round or a phase of a pause. */
struct testimony {
    struct key least; /* nothing that this PE holds or has sent can cause a rollback before it */
    int64_t present;  /* this PE's part of the count of present events */
    int64_t history;  /* of those, the committed ones that are kept for coasting */
    int64_t high;     /* of its meter's buffers */
    uint64_t committed, rolled_back;
    uint32_t witness; /* in a tally, the PE whose `least` it is */
    bool sent;        /* in this phase of a pause */
};

/* In the tournament. The first side's release pairs with the second's acquire. */
struct match {
    _Atomic uint64_t round, phase; /* the last that a side came for */
    struct testimony tally;        /* written by its winner, for the next match */
};

struct totals {
    struct counters counters;
    double spent[ACTIVITIES];
    double buffer_time;
};

#define UNRESTRAINED                                                                               \
    ((kw_restraint){INFINITY, UINT64_MAX, UINT64_MAX, INFINITY, INFINITY, UINT64_MAX})

/* What holds a PE back, apart from the pool: a throttle, a quota or both. */
struct leash {
    bool on;
    bool consulted;   /* the throttle has made its first decision */
    bool withholding; /* the remote sends of the event last admitted */
    struct key admitted;
    kw_tally tally; /* of all PEs, as learnt with GVT */
    kw_restraint restraint;
    void *state; /* the throttle's */

    struct key ranked; /* the last event whose rank was counted */
    uint64_t rank, ranked_at;

    uint64_t quota; /* UINT64_MAX for none */
    uint64_t used_at_pause;
    struct key gvt_at_pause;
};

struct kept_letter {
    struct letter letter;
    struct key parent;
};

/* Sends that a throttle keeps at home. */
struct withheld {
    struct kept_letter *letters;
    size_t count, capacity;
    double earliest;
};

/* What the state savers keep for one PE. */
struct saving {
    struct bytes scratch, reserve;
    struct event **coast;
    size_t coast_capacity;

    uint32_t interval; /* as adapted; the rest is since it was last reviewed */
    uint64_t checkpoints, restores, processed_at_review;
    double checkpoint_time, event_time_at_review;
};

struct pe {
    OWN_LINE struct context context;
    struct pending pending;
    struct log log;
    struct warp *warp;
    const uint16_t *owners;
    uint32_t index;

    struct batch batch;
    uint32_t longest_batch; /* that the engine allows */
    struct event *running;  /* its handler has run, but its sends wait for its synthetic work */
    double work_left;
    struct stall stall;
    bool waiting; /* and counted as such, under barrier GVT */

    struct letter *outbox;
    size_t outbox_count, outbox_capacity;
    struct event **doomed; /* local events whose parents were undone */
    size_t doomed_count, doomed_capacity;

    struct key gvt;
    uint64_t share;            /* of the headroom */
    struct key least_sent;     /* since the last testimony */
    struct key least_reported; /* in it */
    uint64_t round_seen, round_answered;
    uint64_t processed_at_testimony;
    int64_t present;
    int64_t kept;  /* of those, the buffers that hold objects or an LP's history */
    uint64_t room; /* its share of what the ceiling leaves */

    bool paused;
    uint64_t phase_done;    /* the last phase of a pause that this PE has done its part in */
    bool reclaiming;        /* rollbacks are now the reclamation policy's doing */
    bool regulator;         /* has priority for buffers until it advances; set during a pause */
    struct event **victims; /* latest first; filled by the PE that leads a pause */
    size_t victim_count, victim_capacity;
    struct regeneration regeneration;
    struct withheld withheld;
    struct leash leash;
    struct saving saving;
    struct copies committed;

    struct meter meter;
    struct counters counters;
    double last_commit_time;
    double committed_work;
    struct escape *escape;
    bool audited;
    const char *fault; /* the invariant that it found broken */

    OWN_LINE struct match match; /* of the same number; it is kept here, but is not this PE's */

    OWN_LINE struct locality locality;

    /* Read by others after the acquire that shows that this PE has testified. */
    OWN_LINE struct testimony testimony;
    struct totals totals, earlier_totals; /* at the ends of the last two epochs */
};

/* Takes in messages, does its part in GVT and reclamation, and runs a batch of events. */
enum pe_state pe_step(struct pe *pe);

/* Whether a GVT round or a pause needs another step from a PE that is waiting or working. */
bool pe_has_news(const struct pe *pe);

/* The key of the earliest event that this PE has yet to finish. */
static inline struct key pe_least(struct pe *pe)
{
    const struct event *first = pending_first(&pe->pending);
    struct key least = first ? first->key : KEY_LAST;
    if (pe->running)
        key_lower_to(&least, &pe->running->key);
    return least;
}

static inline uint64_t pe_uncommitted(const struct pe *pe)
{
    return pe->counters.processed - pe->counters.rolled_back - pe->counters.committed;
}

static inline bool pe_is_stalled(struct pe *pe)
{
    return pe->stall.event && pe->stall.event == pending_first(&pe->pending);
}

static inline void pe_free(struct pe *pe, struct event *event)
{
    stock_put(&pe->context.stock, event);
    pe->meter.buffers--;
}

/* Frees buffers that are linked by `sibling`, and returns how many. */
static inline uint32_t pe_free_list(struct pe *pe, struct event *event)
{
    uint32_t count = 0;
    for (struct event *next; event; event = next, count++) {
        next = event->sibling;
        pe_free(pe, event);
    }
    return count;
}

#endif
