#include "kernel/model/late_timers.h"

#include "base/assume.h"
#include <stdlib.h>

void late_timers_make_room(struct late_timers *timers, const struct key *committed,
                           struct escape *escape)
{
    size_t kept = 0;
    for (size_t i = 0; i < timers->count; i++)
        if (!key_before(&timers->list[i].cancelled_by, committed))
            timers->list[kept++] = timers->list[i];
    timers->count = kept;
    /* Keeping half of the list free makes the scan above rare, so it costs little for each
     * timer. */
    if (2 * kept < timers->capacity)
        return;
    timers->list =
        escape_unless(escape, reallocarray(timers->list, 2 * kept + 1, sizeof *timers->list));
    timers->capacity = 2 * kept + 1;
}

void late_timers_add(struct late_timers *timers, uint64_t name)
{
    ASSUME(!late_timers_are_full(timers));
    timers->list[timers->count++] = (struct late_timer){name, KEY_LAST};
}

static int compare_names(const void *name, const void *timer)
{
    const uint64_t wanted = *(const uint64_t *)name, own = ((const struct late_timer *)timer)->name;
    return (wanted > own) - (wanted < own);
}

void late_timers_cancel(struct late_timers *timers, uint64_t name, const struct key *event)
{
    struct late_timer *timer =
        timers->count ? bsearch(&name, timers->list, timers->count, sizeof *timer, compare_names)
                      : NULL;
    if (!timer || !late_timer_stands(timer))
        return;
    timer->cancelled_by = *event;
    timers->cancelled++;
    if (key_before(&timers->last_cancel, event))
        timers->last_cancel = *event;
}

void late_timers_undo(struct late_timers *timers, const struct key *event, uint64_t first_name)
{
    for (size_t i = key_before(&timers->last_cancel, event) ? 0 : timers->count; i-- > 0;) {
        if (key_equal(&timers->list[i].cancelled_by, event)) {
            timers->list[i].cancelled_by = KEY_LAST;
            timers->cancelled--;
        }
    }
    while (timers->count && timers->list[timers->count - 1].name >= first_name)
        timers->count--;
}
