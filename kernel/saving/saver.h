/* Ways to make an event undoable (--state-saving). The random stream rolls back by itself in all.
 *
 * An event takes a block of *undo info* when it runs, and gives that back when it is undone or
 * committed. The block holds, in order: struct undo_info; the LP's count of names and the
 * facilities' data, where the model has those; the note; and either a copy of the state or a struct
 * saved_data. The world's undo_layout has the offsets. */
#pragma once

#include "kernel/model/context.h"

struct pe;

struct undo_info {
    _Alignas(max_align_t) uint64_t saved_rng;
    int64_t cost; /* in bytes; 0 for the GVT event's, which must run when nothing is free */
};

/* Saved bytes of any length. They follow it if they fit there, and else have a block of their own.
 */
struct saved_data {
    void *block;
    uint32_t size;
    uint32_t age : 30; /* events since the LP's last checkpoint */
    uint32_t kept : 1;
    uint32_t exempt : 1;
};

/* What the state savers keep for one PE. */
struct saving {
    struct bytes marks;
    struct event **coast;
    size_t coast_capacity;
    struct amount history; /* committed events that are kept for coasting, and their checkpoints */

    uint32_t interval; /* as adapted; the rest is since it was last reviewed */
    uint64_t copies, processed_at_review, rolled_back_at_review;
    double copy_time, event_time_at_review;
    double standing, restores; /* fading counts: events that were not undone, and rollbacks */
    uint64_t coasted, pruned;  /* in the whole run */
};

struct saver {
    kw_policy policy;
    bool copies;   /* the whole state into the undo info, which the scheduler does inline */
    bool coasts;   /* it runs committed events again, so they stay */
    bool reverses; /* it calls the model's reverse handler */
    /* Why a type cannot be saved this way; or NULL. */
    const char *(*objection)(const struct lp_type *type);
    /* For a saver with a saved: the bytes of it that a limit in buffers counts as one. */
    size_t (*chunk_bytes)(const struct lp_type *type);
    size_t inline_bytes; /* the least room after its saved */

    /* Any of these may be NULL. The first two go round the handler, and add what memory they lack
     * to the context's effects. */
    void (*before)(struct pe *pe, struct lp *lp, struct event *event);
    void (*after)(struct pe *pe, struct lp *lp, struct event *event);
    /* An LP's events are undone latest first. Its state need be right only after the `last`. */
    void (*undo)(struct pe *pe, struct lp *lp, struct event *event, bool last);
    /* Takes over the event's buffer and its undo info. */
    void (*commit)(struct pe *pe, struct lp *lp, struct event *event);
};

extern const struct saver periodic_saver, incremental_saver, reverse_saver;

/* Whether the running handler may be ended early. A reverse handler expects a whole event, but it
 * runs only in Time Warp, where LPs have owners. */
static inline bool can_undo_half_an_event(const struct context *context)
{
    return !context->owners || !context->event ||
           !lp_type(context->world, context->lp)->saver->reverses;
}

static inline void *undo_note(const struct world *world, const struct event *event)
{
    return (char *)event->undo + world->undo.note_offset;
}

static inline void *undo_saved(const struct world *world, const struct event *event)
{
    return (char *)event->undo + world->undo.saved_offset;
}

static inline uint64_t *undo_names(const struct world *world, const struct event *event)
{
    return (uint64_t *)((char *)event->undo + world->undo.names_offset);
}

/* The part of the undo info that belongs to the world's facility with this index. */
static inline void *undo_facility_data(const struct world *world, const struct event *event,
                                       uint32_t facility)
{
    return (char *)event->undo + world->undo.facility_offsets[facility];
}

static inline struct saved_data *undo_facility_saved(const struct world *world,
                                                     const struct event *event)
{
    return (struct saved_data *)((char *)event->undo + world->undo.facility_saved_offset);
}
