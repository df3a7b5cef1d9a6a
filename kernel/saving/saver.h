/* A saver is a way to make an event undoable (--state-saving). The kernel rolls back the random
 * stream, whatever the saver.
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
    /* The bytes that the limit counts for this block. It is 0 for the GVT event, which must run
     * even when nothing is free. */
    int32_t cost;
    /* The handler left work for timers, heaps or objects to do at commit. */
    bool facilities_to_commit;
    /* The LP's next committed events are packed into a bundle that this event owns; see
     * history.h. */
    bool has_bundle;
    uint16_t bundle_room; /* The free bytes in the bundle's last block. */
};

/* Describes saved bytes of any length. The bytes follow this struct if they fit in the undo info,
 * and otherwise have a block of their own. */
struct saved_data {
    void *block;
    uint32_t size;
    uint32_t age : 30; /* The number of events since the LP's last state copy. */
    /* Whether the bytes have been saved, and not since dropped. */
    uint32_t kept : 1;
    /* Whether the memory limit does not count `block`. */
    uint32_t exempt : 1;
};

struct periodic_params {
    uint64_t interval;
};

/* The measurements from which one PE adapts the number of events between state copies, under
 * periodic saving. */
struct interval_tuner {
    /* An LP's events between copies are this times the square root of the LP's size in bytes. It is
     * 0 until the interval has first been reviewed. */
    double scale;
    /* The fields on the next two lines measure what has happened since the interval was last
     * reviewed. */
    uint64_t copies, processed_at_review, rolled_back_at_review;
    double copy_time, copied_bytes, event_time_at_review;
    /* `standing` counts the events that were not undone, and `restores` the rollbacks. Both are
     * scaled down at each review, so that old counts fade. */
    double standing, restores;
};

/* What the state savers keep for one PE. */
struct saving {
    struct bytes marks;
    struct event **coast;
    size_t coast_capacity;
    /* The memory of the committed events that are kept for coasting forward, and of their state
     * copies. */
    struct amount history;
    struct interval_tuner interval;
    /* The events coasted through, and the state copies pruned, in the whole run. */
    uint64_t coasted, pruned;
};

struct saver {
    kw_policy policy;
    /* Whether the whole state is copied into the undo info, which the scheduler does inline. */
    bool copies;
    /* Whether the saver runs committed events again, so that they must be kept. */
    bool coasts;
    bool reverses; /* Whether the saver calls the model's reverse handler. */
    /* Returns the reason why a type cannot be saved this way, or NULL if it can. */
    const char *(*objection)(const struct lp_type *type);
    /* Returns how many saved bytes a limit in buffers counts as one buffer. Only a saver that uses
     * a struct saved_data has this function. */
    size_t (*chunk_bytes)(const struct lp_type *type);
    /* The least room that the undo info must have after its struct saved_data. */
    size_t inline_bytes;

    /* `before` and `after` are called around the handler, and report any lack of memory with
     * context_lack. They and `commit` may be NULL. */
    void (*before)(struct pe *pe, struct lp *lp, struct event *event);
    void (*after)(struct pe *pe, struct lp *lp, struct event *event);
    /* Undoes one event. An LP's events are undone latest first, and its state need be right only
     * after the call in which `last` is true. */
    void (*undo)(struct pe *pe, struct lp *lp, struct event *event, bool last);
    /* Called when the event commits. The saver must then keep or free the event's buffer and its
     * undo info. */
    void (*commit)(struct pe *pe, struct lp *lp, struct event *event);
    /* Frees the committed events kept for an LP that has no uncommitted event, so that the LP's
     * next event saves the state afresh. Only a saver that coasts has this function. */
    void (*forget)(struct pe *pe, struct lp *lp);
};

extern const struct saver periodic_saver, incremental_saver, reverse_saver;

/* Whether the running handler may be ended early. It may not if a reverse handler could have to
 * undo it, since a reverse handler expects the event to have run to its end. Reverse handlers run
 * only in Time Warp, which is when the context has `owners`. */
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
