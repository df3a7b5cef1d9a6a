/* The file behind --trace: a row for each epoch. */
#pragma once

#include "base/text/sheet.h"
#include "memctl/budget.h"
#include <kneewarp/controller.h>

struct trace_row {
    double seconds, gvt;
    uint64_t committed;
    const kw_sample *sample;
    const struct budget *budget; /* the epoch's limit, and the controller's decision after it */
    const kw_decision *decision;
    uint32_t pes;
    uint64_t lps_moved;
    bool modelled;
};

void trace_begin(struct sheet *trace);

/* It accepts NULL. */
void trace_write(struct sheet *trace, const struct trace_row *row);
