/* A facility is something beside its state that an event can change: timers, the LP's heap, or
 * shared objects. Each stands behind this interface, so the protocol knows none of them.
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

/* An amount of memory, split into pending events and all else, such as objects and heaps. */
struct holdings {
    struct amount events, kept;
};

/* The operations of one facility. In each, `data` is the facility's own part of the event's undo
 * info. */
struct facility {
    size_t undo_bytes; /* The size of the facility's part of the undo info. */
    bool gives_names;  /* It draws names from the LP's counter, which must then roll back. */
    bool saves;        /* Its part starts with a struct saved_data, which the kernel frees. */
    bool is_shared;    /* Other LPs' events can block an event that uses it, or invalidate one. */

    void (*record)(struct pe *pe, const struct event *event, void *data);
    /* An LP's events are undone latest first, and `last` marks the final one of a rollback. */
    void (*undo)(struct pe *pe, const struct event *event, void *data, bool last);
    void (*commit)(struct pe *pe, const struct event *event, void *data);
    /* Makes what the last handler did final, and returns the memory that this freed. */
    struct holdings (*commit_at_once)(struct context *context);
    /* The memory that an uncommitted event holds through this facility. `events` are those that it
     * took out of the pending set, and `kept` is what it made. */
    struct holdings (*held)(const void *data);

    /* Each of the remaining operations may be NULL. */

    /* `enter` runs before every call of a handler, and `leave` after it, even if it is cut
     * short. */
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
    /* Whether the event has proved wrong, as a notice from another PE suggests. */
    bool (*is_invalid)(struct pe *pe, const void *data);
};
