/* Looks for signs that an event wrote past the end of its LP's state or of a heap block. */
#pragma once

#include "kernel/model/world.h"

/* Returns true if the bytes around the LP's state or heap blocks are damaged. It may be called
 * while other PEs run. It misses a write that jumps over the checked bytes. */
bool lp_was_overrun(const struct world *world, uint32_t id);
