/* The jobs of a sweep: its runs, and the sequential references that they share. */
#pragma once

#include "analysis/sweep/grid.h"
#include "analysis/sweep/program.h"
#include "analysis/sweep/row.h"

/* In the order in which one repetition does them. */
enum job_kind {
    JOB_TIMED_REFERENCE,   /* gives M_seq, and the time that speedup is measured against */
    JOB_VIRTUAL_REFERENCE, /* gives M_seq alone, and skips the model's synthetic work */
    JOB_VIRTUAL_RUN,
    JOB_TIMED_RUN,
    JOB_KINDS
};

struct job {
    enum job_kind kind;
    const struct point *point;
    uint64_t repetition, seed;
    const struct job *reference; /* or NULL */
};

struct sweep_plan {
    const char *program;
    const struct parts *parts;
    const struct experiment *experiment;
    struct grid grid;
    struct job *jobs; /* the runs, by repetition; then the references. Job i has number i + 1. */
    size_t run_count, job_count;
    json_t *columns;      /* as keys, in order; a model's own results are not known beforehand */
    json_t *inputs;       /* from the path of each file that the runs read to its hash */
    uint64_t fingerprint; /* of all that decides the rows, apart from the program */
};

/* Release the plan in any case. */
bool plan_make(struct sweep_plan *plan, const struct experiment *experiment,
               const struct parts *parts, const char *program, kw_error *error);
void plan_release(struct sweep_plan *plan);

static inline bool job_is_timed(const struct job *job)
{
    return job->kind == JOB_TIMED_REFERENCE || job->kind == JOB_TIMED_RUN;
}

static inline bool job_is_traced(const struct job *job)
{
    return job->kind >= JOB_VIRTUAL_RUN && cell_is(job->point->options, "trace", "true");
}

static inline size_t job_index(const struct sweep_plan *plan, const struct job *job)
{
    return (size_t)(job - plan->jobs);
}

/* Equal for two jobs that simulate the same thing; the caller frees it. */
char *job_simulation_key(const struct job *job);

/* The command line that repeats a run; the caller frees it. NULL for want of memory. */
char *plan_command(const struct sweep_plan *plan, const struct job *job);
