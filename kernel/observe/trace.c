#include "kernel/observe/trace.h"

#include "base/text/reject.h"
#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

struct trace {
    FILE *file;
    const char *path;
    locale_t plain; /* a decimal comma would split a cell */
    bool modelled;
    int failure; /* errno of the first */
};

struct trace *trace_open(const char *path, bool modelled, kw_error *error)
{
    struct trace *trace = calloc(1, sizeof *trace);
    if (trace) {
        *trace = (struct trace){.path = path, .modelled = modelled};
        trace->plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
        trace->file = trace->plain ? fopen(path, "we") : NULL;
    }
    if (!trace || !trace->file) {
        reject(error, "--trace: cannot write %s: %s", path, strerror(errno));
        if (trace && trace->plain)
            freelocale(trace->plain);
        free(trace);
        return NULL;
    }
    (void)fputs(
        "seconds,modelled,gvt,committed_events,present,limit,headroom,salvage,cancelbacks,"
        "event_rate,buffers,efficiency,rollback_share,regeneration_share,time_memory,"
        "time_wait,time_coordinating,time_idle,pressure,tolerance,decision,bytes,limit_bytes\n",
        trace->file);
    return trace;
}

/* A ratio with nothing to count is an empty cell. */
static void put_ratio(FILE *file, double part, double whole)
{
    if (whole > 0)
        (void)fprintf(file, "%.6g", part / whole);
    (void)fputc(',', file);
}

static uint64_t limit_in_buffers(const struct budget *budget)
{
    return budget->by_bytes ? budget->present + budget->headroom : (uint64_t)budget->limit;
}

void trace_write(struct trace *trace, const struct trace_row *row)
{
    if (!trace || trace->failure)
        return;
    FILE *file = trace->file;
    const struct sample *sample = row->sample;
    const locale_t callers = uselocale(trace->plain);
    (void)fprintf(file,
                  "%.9g,%s,%.12g,%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64
                  ",%" PRIu64 ",",
                  row->seconds, trace->modelled ? "true" : "false", row->gvt, row->committed,
                  sample->present, limit_in_buffers(row->budget), row->budget->headroom,
                  row->budget->salvage, sample->reclamations);
    const double timed = sample->seconds > 0;
    const double undone = (double)(sample->rolled_back + sample->reclaimed);
    put_ratio(file, (double)sample->committed, sample->seconds);
    put_ratio(file, sample->buffers, timed);
    put_ratio(file, (double)sample->committed, (double)sample->committed + undone);
    put_ratio(file, (double)sample->rolled_back, (double)sample->committed + undone);
    put_ratio(file, fmin((double)sample->regenerated, (double)sample->salvaged),
              (double)sample->salvaged);
    put_ratio(file, sample->collecting + sample->coordinating, timed);
    put_ratio(file, sample->held + sample->idle, timed);
    put_ratio(file, sample->coordinating, timed);
    put_ratio(file, sample->idle, timed);
    const struct control *control = &row->budget->control;
    put_ratio(file, control->pressure, timed * row->budget->adaptive);
    put_ratio(file, control->tolerance, timed * row->budget->adaptive);
    (void)fprintf(file, "%s,", row->budget->adaptive ? decision_name(control->decision) : "");
    put_ratio(file, sample->bytes, timed);
    if (row->budget->by_bytes)
        (void)fprintf(file, "%" PRId64, row->budget->limit);
    (void)fputc('\n', file);
    trace->failure = ferror(file) ? errno : 0;
    uselocale(callers);
}

bool trace_close(struct trace *trace, kw_error *error)
{
    if (!trace)
        return true;
    if (fclose(trace->file) != 0 && !trace->failure)
        trace->failure = errno;
    const bool written = !trace->failure || reject(error, "--trace: cannot write %s: %s",
                                                   trace->path, strerror(trace->failure));
    freelocale(trace->plain);
    free(trace);
    return written;
}
