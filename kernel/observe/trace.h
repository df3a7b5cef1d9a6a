/* Writes the file that --trace names, which has a row for each epoch. */
#pragma once

#include "base/text/sheet.h"
#include "memctl/budget.h"
#include <kneewarp/controller.h>

struct trace_row {
    double seconds, gvt;
    uint64_t committed;
    const kw_sample *sample;
    const struct budget *budget; /* The limit, headroom and salvage at the epoch's end. */
    const kw_decision *decision;
    uint32_t pes;
    uint64_t lps_moved;
    bool modelled;
};

void trace_begin(struct sheet *trace);

/* Does nothing if `trace` is NULL. */
void trace_write(struct sheet *trace, const struct trace_row *row);
