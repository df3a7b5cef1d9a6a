/* The timers that were set for the end time or later.
 *
 * Such a timer takes no buffer and never fires, but it matters whether it is cancelled. A run
 * counts as having reached its end time only if some send or uncancelled timer lies at or beyond
 * that time. Otherwise the run is reported as having run out of events.
 *
 * Each LP has a list of its own, which only the LP's PE touches. */
#pragma once

#include "base/escape.h"
#include "kernel/event.h"

struct late_timer {
    uint64_t name;
    /* The key of the event that cancelled the timer; KEY_LAST if it is not cancelled. */
    struct key cancelled_by;
};

struct late_timers {
    struct late_timer *list; /* The timers, in increasing order of name. */
    size_t count, capacity;
    uint64_t cancelled; /* The number of cancelled timers, including those dropped from the list. */
    struct key last_cancel; /* No timer in the list was cancelled by a later event than this. */
};

static inline bool late_timer_stands(const struct late_timer *timer)
{
    return timer->cancelled_by.time == INFINITY;
}

static inline bool late_timers_are_full(const struct late_timers *timers)
{
    return timers->count == timers->capacity;
}

/* Makes room for another timer. It drops the timers that were cancelled before `committed`, which
 * no rollback can bring back, and grows the list if need be. */
void late_timers_make_room(struct late_timers *timers, const struct key *committed,
                           struct escape *escape);

/* Appends a timer. The list must not be full, and `name` must exceed every name in it. */
void late_timers_add(struct late_timers *timers, uint64_t name);

/* Records that `event` cancelled the named timer, unless the timer is unknown or already
 * cancelled. */
void late_timers_cancel(struct late_timers *timers, uint64_t name, const struct key *event);

/* Takes back what the LP's latest event did. That event gave out names from `first_name` on. */
void late_timers_undo(struct late_timers *timers, const struct key *event, uint64_t first_name);
