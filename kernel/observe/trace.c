#include "kernel/observe/trace.h"

#include "base/text/columns.h"
#include <inttypes.h>
#include <math.h>

/* The columns, in the order in which trace_write fills them. */
static const enum column_id columns[] = {COLUMN_SECONDS,
                                         COLUMN_MODELLED,
                                         COLUMN_GVT,
                                         COLUMN_COMMITTED_EVENTS,
                                         COLUMN_PRESENT,
                                         COLUMN_LIMIT,
                                         COLUMN_HEADROOM,
                                         COLUMN_SALVAGE,
                                         COLUMN_CANCELBACKS,
                                         COLUMN_EVENT_RATE,
                                         COLUMN_BUFFERS,
                                         COLUMN_EFFICIENCY,
                                         COLUMN_ROLLBACK_SHARE,
                                         COLUMN_REGENERATION_SHARE,
                                         COLUMN_TIME_MEMORY,
                                         COLUMN_TIME_WAIT,
                                         COLUMN_TIME_COORDINATING,
                                         COLUMN_TIME_IDLE,
                                         COLUMN_PRESSURE,
                                         COLUMN_TOLERANCE,
                                         COLUMN_DECISION,
                                         COLUMN_BYTES,
                                         COLUMN_LIMIT_BYTES,
                                         COLUMN_WINDOW,
                                         COLUMN_TIME_RESTRAINED,
                                         COLUMN_PES,
                                         COLUMN_LPS_MOVED};

void trace_begin(struct sheet *trace)
{
    const size_t count = sizeof columns / sizeof *columns;
    for (size_t i = 0; i < count; i++)
        sheet_put(trace, "%s%c", column_name(columns[i]), i + 1 < count ? ',' : '\n');
}

/* Writes a ratio and the comma after it. The cell is empty unless `whole` is above zero. */
static void put_ratio(struct sheet *trace, double part, double whole)
{
    if (whole > 0)
        sheet_put(trace, "%.6g", part / whole);
    sheet_put(trace, ",");
}

static uint64_t limit_in_buffers(const struct budget *budget)
{
    return budget->by_bytes ? budget->present + budget->headroom : (uint64_t)budget->limit;
}

void trace_write(struct sheet *trace, const struct trace_row *row)
{
    if (!trace)
        return;
    const kw_sample *sample = row->sample;
    sheet_put(trace,
              "%.9g,%s,%.12g,%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64
              ",",
              row->seconds, row->modelled ? "true" : "false", row->gvt, row->committed,
              sample->present, limit_in_buffers(row->budget), row->budget->headroom,
              row->budget->salvage, sample->reclamations);
    const double timed = sample->seconds > 0;
    const double undone = (double)(sample->rolled_back + sample->reclaimed);
    put_ratio(trace, (double)sample->committed, sample->seconds);
    put_ratio(trace, sample->buffers, timed);
    put_ratio(trace, (double)sample->committed, (double)sample->committed + undone);
    put_ratio(trace, (double)sample->rolled_back, (double)sample->committed + undone);
    put_ratio(trace, fmin((double)sample->regenerated, (double)sample->salvaged),
              (double)sample->salvaged);
    put_ratio(trace, sample->all.collecting + sample->all.coordinating, timed);
    put_ratio(trace, sample->all.starved + sample->all.restrained + sample->all.idle, timed);
    put_ratio(trace, sample->all.coordinating, timed);
    put_ratio(trace, sample->all.idle, timed);
    const kw_decision *control = row->decision;
    put_ratio(trace, control->pressure, timed * row->budget->adaptive);
    put_ratio(trace, control->tolerance, timed * row->budget->adaptive);
    sheet_put(trace, "%s,", row->budget->adaptive && control->action ? control->action : "");
    put_ratio(trace, sample->bytes, timed);
    if (row->budget->by_bytes)
        sheet_put(trace, "%" PRId64, row->budget->limit);
    sheet_put(trace, ",");
    put_ratio(trace, control->window, isfinite(control->window));
    if (timed)
        sheet_put(trace, "%.6g", sample->all.restrained);
    sheet_put(trace, ",%" PRIu32 ",%" PRIu64 "\n", row->pes, row->lps_moved);
}
