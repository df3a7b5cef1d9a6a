/* While no PE speculates, the safe horizon can move without GVT rounds, as in the algorithm of
 * Chandy, Misra and Bryant. Each PE tells the others a *bound*: it will send them nothing more for
 * an earlier time. The least bound that a PE has heard is a safe horizon. A PE can thus be up to a
 * lookahead ahead of the others, and need not meet them at the end of each one.
 *
 * Every PE tells every other, so this is used only in runs with few PEs. */
#pragma once

#include "kernel/warp/warp.h"

static inline bool null_messages_in_use(const struct pe *pe)
{
    return pe->steer.speculation == SPECULATE_NEVER && pe->warp->pe_count <= MOST_NULL_PES &&
           pe->warp->pe_count > 1 && pe->warp->algorithm->has_shares;
}

/* Returns the PE's safe horizon, by GVT or by the bounds, whichever is later. */
double null_messages_horizon(const struct pe *pe);

void null_messages_receive(struct pe *pe, const struct message *message);

/* Tells the others the PE's bound, if it has risen by enough. The outbox must be empty. */
void null_messages_after_events(struct pe *pe);

/* Tells the others the bound of a PE that is about to wait. Returns true if null messages are sure
 * to end the wait, and false if it may take a GVT round. */
bool null_messages_before_waiting(struct pe *pe);

/* Forgets the bounds, which no longer hold once LPs have moved. */
static inline void null_messages_restart(struct pe *pe)
{
    pe->protocol.bounds = (struct bounds){0};
}
