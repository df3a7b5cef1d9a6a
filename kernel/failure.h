/* The ways in which a run ends early, worded once for all engines. The first failure stands. */
#ifndef KERNEL_FAILURE_H
#define KERNEL_FAILURE_H

#include "kernel/simulate.h"

struct world;

void fail(struct outcome *outcome, kw_status status, const char *format, ...) KW_PRINTF(3);

/* Adds to the run's warning, unless it says that already. */
void add_warning(struct outcome *outcome, const char *format, ...) KW_PRINTF(2);
void add_warnings(struct outcome *outcome, const struct outcome *other);

/* The model needs `needed` buffers at once, and `ceiling` is all that there are. */
void fail_for_buffers(struct outcome *outcome, const struct world *world, uint64_t ceiling,
                      uint64_t needed, double time);

/* The system refused memory for something other than buffers. No results can be trusted. */
void fail_for_tables(struct outcome *outcome);

/* `status` is KW_INTERRUPTED or KW_TIME_LIMIT. */
void fail_on_request(struct outcome *outcome, kw_status status, double time);

#endif
