/* The file behind --trace: a row for each epoch. */
#pragma once

#include "memctl/budget.h"
#include "memctl/sample.h"
#include <kneewarp/run.h>

struct trace;

struct trace_row {
    double seconds, gvt;
    uint64_t committed;
    const struct sample *sample;
    const struct budget *budget; /* the epoch's limit, and the controller's decision after it */
};

struct trace *trace_open(const char *path, bool modelled, kw_error *error);

/* Both accept a NULL trace. Closing reports any write that failed. */
void trace_write(struct trace *trace, const struct trace_row *row);
bool trace_close(struct trace *trace, kw_error *error);
