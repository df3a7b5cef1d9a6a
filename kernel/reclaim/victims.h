/* Offers the uncommitted events of all PEs to the reclamation policy, latest first. */
#pragma once

#include "kernel/warp/warp.h"

/* Fills each PE's `victims` with the events that the policy chooses to undo. Returns false, with
 * none chosen, if undoing them would free nothing. Under quotas, only memory that is freed for
 * `short_pe`, the PE that is short of it, counts. */
bool victims_choose(struct pe *leader, const struct pe *short_pe, uint64_t salvage);
