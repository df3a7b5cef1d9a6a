/* The step that runs an event, and the loop round it. Every engine runs its events through these.
 */
#pragma once

#include "kernel/warp/pe.h"

/* How many speculative events, up to `most`, could run now. None can until whatever the first one
 * stalled for has changed. */
uint32_t execute_possible(struct pe *pe, uint32_t most);

/* Runs up to `most` events, earliest first, and returns how many ran. All but the first must be
 * before `horizon`. It stops early at an event that stalls or has synthetic work.
 *
 * `undo` is the world's kind, or UNDO_NONE for a PE that runs alone. */
uint32_t execute_batch(struct pe *pe, uint32_t most, double horizon, enum undo_kind undo);

/* Does the same for safe events. The first event must be safe, and the batch also ends at an LP
 * that has speculative events. */
uint32_t execute_safe_batch(struct pe *pe, uint32_t most, double horizon);

/* Completes the PE's `running` event, whose synthetic work is over. */
void execute_finish(struct pe *pe);
