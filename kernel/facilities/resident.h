/* Keeps the LPs' heaps within --max-memory.
 *
 * The kernel cannot see a model write to its heap. So under a cap it makes pages resident before
 * the model gets them, and refuses if the process may grow no more. Between handlers every active
 * tier is wholly resident. During a handler, a new large tier is resident only where blocks have
 * been allocated, since the tier may be empty again when the handler returns.
 *
 * A replay cannot be postponed, so a refusal during a replay ends the run. */
#pragma once

#include "kernel/model/context.h"

/* Makes a newly allocated block resident, or returns false if the cap forbids it. `had` is the
 * heap's active tiers before the allocation. */
bool heap_admit_block(struct context *context, struct heap_view view, void *block, size_t size,
                      uint32_t had);

/* Makes the large tiers that a handler gained wholly resident, after the handler has returned.
 * Returns false if the cap forbids it. */
bool heap_admit_tiers(struct context *context, struct heap_view view, uint32_t tiers);

/* Makes `tiers` resident before a rollback restores them, and clears the heap's other tiers. A
 * rollback cannot be postponed, so a refusal ends the run. */
void heap_prepare_restore(struct context *context, struct heap_view view, uint32_t tiers);
