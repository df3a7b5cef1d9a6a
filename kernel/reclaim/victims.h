/* Offers the uncommitted events of all PEs to the reclamation policy, latest first. */
#pragma once

#include "kernel/warp/warp.h"

/* Fills each PE's `victims`. False, with none chosen, if undoing them would free nothing; with
 * quotas, nothing for the PE that is short. */
bool victims_choose(struct pe *leader, const struct pe *short_pe, uint64_t salvage);
