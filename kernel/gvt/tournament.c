#include "kernel/gvt/tournament.h"

/* Returns the PE's leaf in the tree. Match m is between nodes 2m and 2m + 1, and PE i is node
 * pe_count + i. */
static uint32_t entrant(const struct pe *pe)
{
    return pe->warp->pe_count + pe->index;
}

/* Marks this PE's arrival at a node of the tree, and returns whether a PE from the other subtree
 * was there first. Each round or phase has a new number, so a round that a pause cut short needs no
 * clearing up. */
static bool comes_second(_Atomic uint64_t *last_meeting, uint64_t meeting)
{
    return atomic_exchange_explicit(last_meeting, meeting, memory_order_acq_rel) == meeting;
}

void report_add(struct gvt_report *sum, const struct gvt_report *part)
{
    if (key_before(&part->least, &sum->least)) {
        sum->least = part->least;
        sum->holder = part->holder;
    }
    amount_add(&sum->present, part->present);
    amount_add(&sum->high, part->high);
    amount_add(&sum->history, part->history);
    sum->committed += part->committed;
    sum->rolled_back += part->rolled_back;
    sum->sent |= part->sent;
}

bool tournament_report(struct pe *pe, uint64_t round, struct gvt_report *tally)
{
    struct pe *pes = pe->warp->pes;
    const uint32_t count = pe->warp->pe_count;
    *tally = pe->gvt.report;
    for (uint32_t side = entrant(pe); side > 1; side /= 2) {
        if (side < count)
            pes[side].gvt.match.tally = *tally;
        if (!comes_second(&pes[side / 2].gvt.match.round, round))
            return false;
        const uint32_t other = side ^ 1;
        report_add(tally,
                   other < count ? &pes[other].gvt.match.tally : &pes[other - count].gvt.report);
        meter_charge(&pe->meter, COST_SCAN, 2);
    }
    return true;
}

bool tournament_arrive(const struct pe *pe, uint64_t phase)
{
    for (uint32_t side = entrant(pe); side > 1; side /= 2)
        if (!comes_second(&pe->warp->pes[side / 2].gvt.match.phase, phase))
            return false;
    return true;
}
