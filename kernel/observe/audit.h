/* The checks behind --check-invariants. A violation is a fault in the kernel, never in a model. */
#pragma once

#include "kernel/warp/warp.h"

/* Notes the broken invariant and abandons the run. */
_Noreturn void audit_fail(struct pe *pe, const char *fault);
/* Records any noted fault as the run's outcome, once the PEs have stopped. */
void audit_report(struct warp *warp);

/* Checks every PE and the counts of buffers. One PE calls it while all are paused, after the
 * pause's COLLECT phase. */
void audit_pause(struct pe *leader);
void audit_messages(struct pe *pe, const struct message *messages, size_t count);
void audit_straggler(struct pe *pe, const struct lp *lp, const struct event *event);
