/* Calls the right handler for an LP, with what its facilities and statistics need around it. A run
 * with one LP type and none of those calls the model's `event` directly. */
#pragma once

#include "kernel/model/context.h"

/* These call the `event` or the `reverse` handler of the context's current LP. */
void dispatch_event(kw_context *visible);
void dispatch_reverse(kw_context *visible);

/* Calls each facility's `leave`, as must happen after every handler. The guard calls this for a
 * handler that did not return. */
void dispatch_leave(struct context *context);

/* Puts a new event where its LP's PE will find it. */
typedef void deliver_fn(struct event *event, void *user);

/* Seeds an LP, calls `init`, delivers its sends, and adds the memory that it keeps to `held`. It
 * records the peak in the outcome, or why it failed. */
bool dispatch_init(struct context *context, uint32_t id, struct holdings *held,
                   struct outcome *outcome, deliver_fn *deliver, void *user);
