/* Ways to make an event undoable (--state-saving). The random stream rolls back by itself in all.
 *
 * With `copy` and no objects, the scheduler saves the state inline and never comes here. */
#pragma once

#include "kernel/model/context.h"

struct pe;

/* Where an event's saved bytes are. */
enum keeping {
    KEPT_NOWHERE,
    KEPT_IN_BUFFERS, /* its own, as far as that goes, and then a chain of others */
    KEPT_IN_SCRATCH, /* for an attempt that lacks buffers, and is about to be undone */
    KEPT_IN_RESERVE  /* the GVT event's, which must run when no buffer is to be had */
};

/* What an event's buffer holds besides, unless the run is plain. */
struct undo_info {
    struct access *accesses;
    struct event *chain; /* linked by `sibling` */
    uint64_t names;      /* the LP's count before the event */
    uint32_t versions;   /* buffers, as are the next two */
    uint32_t chunks;
    uint32_t lacking;
    uint32_t saved_bytes;
    uint32_t age; /* events since the LP's last checkpoint */
    enum keeping keeping;
};

/* What the state savers keep for one PE. */
struct saving {
    struct bytes scratch, reserve;
    struct event **coast;
    size_t coast_capacity;

    uint32_t interval; /* as adapted; the rest is since it was last reviewed */
    uint64_t checkpoints, restores, processed_at_review;
    double checkpoint_time, event_time_at_review;
    uint64_t coasted, pruned; /* in the whole run */
};

struct saver {
    kw_policy policy;
    bool coasts; /* it runs committed events again, so they stay, and cannot use objects */
    /* Why the model cannot be saved this way; or NULL. */
    const char *(*objection)(const struct world *world);
    /* The least that a buffer must hold: after the undo info, and as a link in a chain. */
    size_t (*own_bytes)(const struct world *world);
    size_t (*chunk_bytes)(const struct world *world);

    /* Round the handler. Any of these may be NULL, except `undo`. */
    void (*before)(struct pe *pe, struct lp *lp, struct event *event);
    void (*after)(struct pe *pe, struct event *event);
    /* An LP's events are undone latest first. Its state need be right only after the `last`. */
    void (*undo)(struct pe *pe, struct lp *lp, struct event *event, bool last);
    /* Takes over the event's buffer and its chain. */
    void (*commit)(struct pe *pe, struct lp *lp, struct event *event);
};

extern const struct saver copy_saver, periodic_saver, incremental_saver, reverse_saver;

/* Each entry is the first member of a struct saver. The list ends with NULL. */
extern const kw_policy *const built_in_savers[];

static inline struct undo_info *undo_info_of(const struct world *world, const struct event *event)
{
    return event_data(event, world->undo_info_offset);
}

/* The buffers that an uncommitted event holds, apart from its own and its sends. */
static inline uint32_t undo_info_held(const struct world *world, const struct event *event)
{
    const struct undo_info *info = undo_info_of(world, event);
    return world->plain ? 0 : info->versions + info->chunks;
}
