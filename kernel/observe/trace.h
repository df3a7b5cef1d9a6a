/* Writes the file that --trace names. It has a row for each epoch, which is the time between two
 * decisions of the memory controller. */
#pragma once

#include "base/text/sheet.h"
#include "memctl/budget.h"
#include <kneewarp/controller.h>

struct trace_row {
    double seconds, gvt;
    uint64_t committed;
    const kw_sample *sample;
    /* The memory limit, the part of it for speculation, and the amount to reclaim at a time, as
     * they were at the end of the row's interval. */
    const struct budget *budget;
    const kw_decision *decision;
    uint32_t pes;
    uint64_t lps_moved;
    bool modelled;
};

void trace_begin(struct sheet *trace);

/* Does nothing if `trace` is NULL. */
void trace_write(struct sheet *trace, const struct trace_row *row);
