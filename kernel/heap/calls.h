/* What a handler calls to use its LP's heap. */
#pragma once

#include "kernel/model/context.h"

/* Calls a handler of a model that has heaps. Afterwards the context's `tiers` say how the heap has
 * changed. What it gained is paid for, and what it lost is not yet refunded. */
void heap_call(struct context *context, void (*handler)(kw_context *context));

/* What that does after the handler; for one that has not returned. */
void heap_end_call(struct context *context);
