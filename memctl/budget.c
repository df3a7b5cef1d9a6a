#include "memctl/budget.h"

#include "base/cpu.h"
#include <math.h>

/* Left to itself, a run stays near the size of a sequential one. These bound what it adds. */
enum {
    HEADROOM_BYTES_PER_PE = 3 << 19, /* about a core's cache, beyond which optimism gains little */
    STATES_PER_PE = 8,               /* that the headroom may hold in any case */
    HEADROOM_PARTS = 8,              /* it may also have this part of the sequential size */
    HISTORY_BYTES = 4 << 20,         /* for checkpoints that coasting starts from */
    HISTORY_PARTS = 4                /* which may also have this part */
};

void budget_start(struct budget *budget, struct amount present)
{
    budget->control = control_start((uint64_t)present.buffers, budget->pes);
    budget->buffer_units = budget->by_bytes ? CACHE_LINE + INDEX_BYTES + budget->saved_bytes : 1;
}

static int64_t sequential_bytes(const struct budget *budget, int64_t present_bytes)
{
    return budget->state_bytes + present_bytes;
}

void budget_steer(struct budget *budget, const struct sample *sample)
{
    if (!budget->adaptive)
        return;
    const int64_t present = (int64_t)(budget->by_bytes ? sample->present_bytes : sample->present);
    int64_t most = budget->ceiling - MIN(present, budget->ceiling);
    if (budget->by_bytes) {
        const int64_t each = MAX(HEADROOM_BYTES_PER_PE,
                                 STATES_PER_PE * MAX(budget->largest_saved, budget->buffer_units));
        most = MIN(most, each * budget->pes + sequential_bytes(budget, present) / HEADROOM_PARTS);
    }
    budget->control = control_next(budget->control, sample, budget->pes,
                                   (double)most / (double)budget->buffer_units);
}

void budget_update(struct budget *budget, struct amount present, int64_t need)
{
    const struct control *control = &budget->control;
    /* Reports come at different moments, so their sum can be off. */
    amount_raise_to(&present, (struct amount){0});
    const struct amount events = amount_less(present, budget->history);
    if (budget->by_bytes && events.buffers > 0)
        budget->buffer_units = MAX(events.bytes / events.buffers, CACHE_LINE) + budget->saved_bytes;
    const int64_t unit = budget->buffer_units;
    const int64_t held = MIN(amount_units(present, budget->by_bytes), budget->ceiling);
    const int64_t left = budget->ceiling - held;
    int64_t spare = budget->sparing ? MAX(left / 2, need) : left;
    if (budget->adaptive) {
        budget->control = control_watch(*control, (uint64_t)MAX(events.buffers, 0),
                                        (uint64_t)((need + unit - 1) / unit),
                                        (double)budget->ceiling / (double)unit);
        spare = MIN(spare, MAX((int64_t)MAX(control->headroom, control->surge) * unit, need));
    }
    budget->spare = MIN(spare, left);
    budget->limit = held + budget->spare;
    budget->history_limit = left;
    if (budget->by_bytes)
        budget->history_limit =
            MIN(left, HISTORY_BYTES + sequential_bytes(budget, events.bytes) / HISTORY_PARTS);
    budget->present = (uint64_t)present.buffers;
    budget->headroom = (uint64_t)(budget->spare / unit);
    const uint64_t chosen = (uint64_t)round(control->salvage_share * (double)budget->headroom);
    budget->salvage = budget->fixed_salvage ? budget->fixed_salvage : MAX(chosen, 1);
}
