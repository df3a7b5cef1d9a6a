/* Looks for signs that an event wrote past the end of its LP's state or of a heap block. */
#pragma once

#include "kernel/model/world.h"

/* Other PEs may be running. A write that jumps over the bytes that are checked is not seen. */
bool lp_was_overrun(const struct world *world, uint32_t id);
