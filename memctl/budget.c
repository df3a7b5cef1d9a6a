#include "memctl/budget.h"

#include "base/cpu.h"
#include <math.h>

/* A run with no limit from the user stays near the size of a sequential run. These constants bound
 * how much memory it adds to that size. */
enum {
    /* The headroom, which is the memory for speculation, may be this many bytes for each PE. That
     * is about a core's cache, and more optimism gains little. */
    HEADROOM_BYTES_PER_PE = 3 << 19,
    STATES_PER_PE = 8, /* The headroom may always hold this many saved states for each PE. */
    /* The headroom need hold only this many states for each PE if the kernel may use fewer PEs. */
    ELASTIC_STATES_PER_PE = 2,
    /* The headroom may be larger by the size of a sequential run divided by this. */
    HEADROOM_PARTS = 8,
    /* The state copies that coasting forward starts from may take this many bytes. */
    HISTORY_BYTES = 4 << 20,
    /* Those state copies may take more, by the size of a sequential run divided by this. */
    HISTORY_PARTS = 4,
    /* An LP of more bytes than this is *large*: copying it takes as long as about a hundred small
     * events. */
    LARGE_LP_BYTES = 96 << 10,
    /* If the number of PEs is fixed and the LPs are large, their state copies may take this many
     * times the LPs' own memory. That covers one copy of each LP, the rounding up of its block, and
     * the events kept with it. */
    FIXED_HISTORY_TIMES = 2
};

int64_t budget_buffer_bytes(const struct budget *budget, struct amount present)
{
    return MAX(present.bytes / MAX(present.buffers, 1), CACHE_LINE) + budget->saved_bytes;
}

void budget_start(struct budget *budget, struct amount present)
{
    budget->surge.present = (double)present.buffers;
    budget->buffer_units = budget->by_bytes ? budget_buffer_bytes(budget, present) : 1;
}

/* Estimates the resident bytes of a sequential run. With heaps, only half of the present bytes are
 * counted, because a heap is charged in power-of-two parts of which as little as half may be
 * resident. */
static int64_t sequential_bytes(const struct budget *budget, int64_t present_bytes)
{
    return budget->state_bytes + (budget->heaps ? present_bytes / 2 : present_bytes);
}

int64_t budget_most(const struct budget *budget, struct amount present)
{
    const int64_t left =
        budget->ceiling - MIN(amount_units(present, budget->by_bytes), budget->ceiling);
    if (!budget->by_bytes)
        return left;
    const int64_t states = budget->elastic ? ELASTIC_STATES_PER_PE : STATES_PER_PE;
    const int64_t each = MAX(HEADROOM_BYTES_PER_PE, MAX(states * budget->largest_saved,
                                                        STATES_PER_PE * budget->buffer_units));
    return MIN(left, each * budget->pes + sequential_bytes(budget, present.bytes) / HEADROOM_PARTS);
}

static int64_t history_allowed(const struct budget *budget, int64_t present_bytes)
{
    const int64_t share = sequential_bytes(budget, present_bytes) / HISTORY_PARTS;
    const int64_t lp_bytes = budget->state_bytes + (budget->heaps ? present_bytes : 0);
    const bool copy_each = !budget->elastic && lp_bytes > (int64_t)budget->lps * LARGE_LP_BYTES;
    return HISTORY_BYTES + (copy_each ? MAX(share, FIXED_HISTORY_TIMES * lp_bytes) : share);
}

void budget_update(struct budget *budget, struct amount present, int64_t need)
{
    /* The PEs report at different moments, so the sum of their reports can be negative. */
    amount_raise_to(&present, (struct amount){0});
    const struct amount events = amount_less(present, budget->history);
    if (budget->by_bytes && events.buffers > 0)
        budget->buffer_units = budget_buffer_bytes(budget, events);
    const int64_t unit = budget->buffer_units;
    const int64_t held = MIN(amount_units(present, budget->by_bytes), budget->ceiling);
    const int64_t left = budget->ceiling - held;
    int64_t spare = budget->sparing ? MAX(left / 2, need) : left;
    if (budget->adaptive) {
        surge_watch(&budget->surge, (double)MAX(events.buffers, 0),
                    ceil((double)need / (double)unit), budget->wanted / (double)unit,
                    (double)budget->ceiling / (double)unit);
        spare = MIN(spare,
                    MAX(MAX(llround(budget->wanted), (int64_t)budget->surge.allowed * unit), need));
    }
    const int64_t allowed = budget->by_bytes ? history_allowed(budget, events.bytes) : left;
    /* The histories (events and states kept for coasting forward) are over their allowance. An LP
     * cannot drop its history while it has events to undo. So take the excess out of the memory for
     * speculation, which leaves fewer LPs with events to undo. */
    if (budget->by_bytes && budget->adaptive && budget->history.bytes > allowed)
        spare = MAX(spare - (budget->history.bytes - allowed), MIN(spare, MAX(need, unit)));
    budget->spare = MIN(spare, left);
    budget->limit = held + budget->spare;
    budget->history_limit = MIN(left, allowed);
    budget->present = (uint64_t)present.buffers;
    budget->headroom = (uint64_t)(budget->spare / unit);
    const uint64_t chosen = (uint64_t)round(budget->salvage_share * (double)budget->headroom);
    budget->salvage = budget->fixed_salvage ? budget->fixed_salvage : MAX(chosen, 1);
}
