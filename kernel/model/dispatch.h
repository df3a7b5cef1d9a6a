/* Calls a handler in a run with types, heaps or figures for each LP. A run with none skips this. */
#pragma once

#include "kernel/model/context.h"

void dispatch(struct context *context, void (*handler)(kw_context *context));

/* As the world's `event`. */
void dispatch_event(kw_context *visible);

typedef struct pending *pending_finder(uint32_t lp, void *user);

/* Seeds an LP, calls `init`, delivers its sends, and adds what it keeps to the memory `in_use`. It
 * records the peak, or why it failed. A send for which `pending_of` finds no place is left in the
 * context's `undelivered`. */
bool dispatch_init(struct context *context, uint32_t id, struct amount *in_use,
                   struct outcome *outcome, pending_finder *pending_of, void *user);

/* For context_replay. */
void dispatch_reverse(kw_context *visible);
