/* An event's dealings with objects, from its handler to its commit. */
#pragma once

#include "kernel/warp/warp.h"

/* The first calls the handler, and the second lists its accesses in the undo info. */
void versions_run(struct pe *pe, struct lp *lp, struct event *event);
void versions_record(struct pe *pe, const struct event *event);

/* Shows the event's writes to others, as its sends leave. */
void versions_publish(struct pe *pe, struct event *event);

void versions_withdraw(struct pe *pe, struct lp *lp, const struct event *event);
void versions_commit(struct pe *pe, const struct event *event);

/* Whether an event saw a version that has proved wrong. */
bool versions_are_doomed(struct pe *pe, const struct event *event);
