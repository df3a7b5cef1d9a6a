/* A facility is something that an event can change, other than its LP's state: timers, the LP's
 * heap, or shared objects. Each stands behind this interface, so the protocol knows none of them.
 *
 * For a speculative event the kernel calls `save`, the handler and `record`, then `publish` as the
 * event's sends leave, and in the end either `undo` or `commit`. For an event that cannot be undone
 * it calls only the handler and `commit_at_once`. Most events use no facility, so either commit is
 * skipped unless a facility has set the context's `facilities_to_commit`. */
#pragma once

#include "kernel/event.h"
#include "memctl/amount.h"

enum {
    MOST_FACILITIES = 3
};

struct context;
struct lp;
struct pe;

/* An amount of memory in two parts: `events` is for pending events, and `kept` is for all else,
 * such as objects and heaps. */
struct holdings {
    struct amount events, kept;
};

/* The operations of one facility. In each, `data` is the facility's own part of the event's undo
 * info. */
struct facility {
    size_t undo_bytes; /* The size of the facility's part of the undo info. */
    /* The facility names things from the LP's `names` counter, so a rollback must restore that
     * counter. */
    bool gives_names;
    /* The facility's undo info starts with a struct saved_data, which the kernel frees. */
    bool saves;
    /* Other LPs' events can block or invalidate an event that uses the facility. */
    bool is_shared;

    void (*record)(struct pe *pe, const struct event *event, void *data);
    /* Undoes what one event did through the facility. An LP's events are undone latest first, and
     * `last` is true for the final one of a rollback. */
    void (*undo)(struct pe *pe, const struct event *event, void *data, bool last);
    void (*commit)(struct pe *pe, const struct event *event, void *data);
    /* Makes what the last handler did final, and returns the memory that this freed. */
    struct holdings (*commit_at_once)(struct context *context);
    /* Returns the memory that an uncommitted event holds through this facility. In the result,
     * `events` counts the events that it took out of the pending set, and `kept` counts the buffers
     * that it created. */
    struct holdings (*held)(const void *data);

    /* Each of the remaining operations may be NULL. */

    /* `enter` runs before every call of a handler, and `leave` after the call, even if the handler
     * is cut short. */
    void (*enter)(struct context *context);
    void (*leave)(struct context *context);
    /* Saves what an undo will need, before the handler runs. If memory is short, it calls
     * context_lack, and the handler is then not called. */
    void (*save)(struct pe *pe, const struct event *event, void *data);
    /* Lets other LPs see what the event did. */
    void (*publish)(struct pe *pe, void *data);
    /* Puts back what `save` copied, so that the LP can coast forward from this event. */
    void (*restore)(struct pe *pe, const struct event *event, void *data);
    /* Returns false if the event could not be replayed after it has been committed. */
    bool (*is_repeatable)(const void *data);
    /* Whether the event saw shared data that has since proved wrong. It is asked when a notice from
     * another PE says that this may be so. */
    bool (*is_invalid)(struct pe *pe, const void *data);
};
