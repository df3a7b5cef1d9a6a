/* Keeps heaps within --max-memory.
 *
 * The kernel cannot see a model write to its heap. So under a cap it makes the pages resident
 * itself before the model has them, and stops if the process may grow no more. Between handlers
 * every active tier is wholly resident. Within one, a new large tier is resident only where it has
 * had blocks, since it may be gone again when the handler returns.
 *
 * A replay cannot be put off, so there a refusal ends the run. */
#pragma once

#include "kernel/model/context.h"

/* For a block that the running handler has just been given. `had` is the tiers before that call. */
bool heap_admit_block(struct context *context, struct heap_view view, void *block, size_t size,
                      uint32_t had);

/* For the tiers that a handler has gained, once it has returned. */
bool heap_admit_tiers(struct context *context, struct heap_view view, uint32_t tiers);

/* Before a rollback gives the heap these tiers. That cannot be put off either. */
void heap_prepare_restore(struct context *context, struct heap_view view, uint32_t tiers);
