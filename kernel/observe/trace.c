#include "kernel/observe/trace.h"

#include <inttypes.h>
#include <math.h>

void trace_begin(struct sheet *trace)
{
    sheet_put(trace,
              "seconds,modelled,gvt,committed_events,present,limit,headroom,salvage,cancelbacks,"
              "event_rate,buffers,efficiency,rollback_share,regeneration_share,time_memory,"
              "time_wait,time_coordinating,time_idle,pressure,tolerance,decision,bytes,limit_bytes,"
              "window,time_restrained,pes,lps_moved\n");
}

/* A ratio with nothing to count is an empty cell. */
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
