/* Calls the handler of an LP's type, and does the work that timers, heaps, objects and per-LP
 * statistics need before and after the call. A run with one LP type and none of those bypasses this
 * file, and calls the model's `event` directly. */
#pragma once

#include "kernel/model/context.h"

/* These call the `event` or the `reverse` handler of the context's current LP. */
void dispatch_event(kw_context *visible);
void dispatch_reverse(kw_context *visible);

/* Calls each facility's `leave`, as must happen after every handler. If a handler crashes or is
 * interrupted, the guard that caught it makes this call. */
void dispatch_leave(struct context *context);

/* Puts a new event where its LP's PE will find it. */
typedef void deliver_fn(struct event *event, void *user);

/* Seeds an LP, calls `init`, delivers its sends, and adds the memory that the LP keeps to `held`.
 * The outcome gets the peak memory, and the reason for any failure. */
bool dispatch_init(struct context *context, uint32_t id, struct holdings *held,
                   struct outcome *outcome, deliver_fn *deliver, void *user);
