/* Turns the budget into each PE's share of memory. */
#pragma once

#include "kernel/warp/warp.h"

enum {
    /* A PE's share of the headroom has to last for the round that frees it and the one before. */
    ROUNDS_PER_SHARE = 4,
    LONGEST_ROUND = 1024 /* events; any longer saves nothing and leaves fossils about */
};

/* Once the LPs have sent their first events. */
void allowance_start(struct warp *warp, uint64_t present);

/* For whoever publishes a GVT, just before. */
void allowance_renew(struct pe *closer, const struct gvt_report *tally);

/* For the leader of a pause. `need` is what the regulator is waiting for. */
void allowance_update(struct warp *warp, uint64_t present, uint64_t need);

void allowance_take(struct pe *pe);

/* The events that a PE runs before it asks for GVT. */
static inline uint64_t allowance_round_length(const struct pe *pe)
{
    return CLAMP(pe->steer.share / ROUNDS_PER_SHARE, 1, LONGEST_ROUND);
}
