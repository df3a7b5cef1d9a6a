/* The code that runs one event, and the loop that runs a batch of them. Every engine runs its
 * events through these functions. */
#pragma once

#include "kernel/warp/pe.h"

/* Returns how many speculative events, up to `most`, could run now. If the earliest event could not
 * finish when it was last tried, none can run until the cause has gone. */
uint32_t execute_possible(struct pe *pe, uint32_t most);

/* Runs up to `most` events, earliest first, and returns how many ran. All but the first must be
 * before the time `horizon`. The batch ends early at an event that cannot finish or that has
 * synthetic work.
 *
 * `undo` is the world's `undo.kind`, or UNDO_NONE for a PE that runs alone. */
uint32_t execute_batch(struct pe *pe, uint32_t most, double horizon, enum undo_kind undo);

/* Acts as execute_batch for safe events, which no straggler can reach (see safe.h). The first event
 * must be safe. The batch also ends at an event whose LP has uncommitted speculative events. */
uint32_t execute_safe_batch(struct pe *pe, uint32_t most, double horizon);

/* Completes the PE's `running` event, whose synthetic work is over. */
void execute_finish(struct pe *pe);
