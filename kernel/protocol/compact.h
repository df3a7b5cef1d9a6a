/* Compaction moves the pending events of all PEs closer together, so that vacant memory can be
 * freed. */
#pragma once

#include "kernel/warp/warp.h"

/* Compacts the memory of all PEs. Only the leader of a pause may call this, and only when no
 * message is in transit. */
void compact_memory(struct pe *leader);
