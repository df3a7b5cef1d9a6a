/* The jobs of a sweep. They are the runs that the experiment asks for, and the "references":
 * sequential runs that measure the memory need and the time which those runs are compared with. */
#pragma once

#include "analysis/sweep/grid.h"
#include "analysis/sweep/program.h"
#include "analysis/sweep/row.h"

/* The kinds are listed in the order in which each repetition runs them. M_seq is the memory that
 * the sequential run needs. */
enum job_kind {
    JOB_TIMED_REFERENCE,   /* Measures M_seq and the time that speedup is based on. */
    JOB_VIRTUAL_REFERENCE, /* Measures only M_seq, and skips the model's synthetic work. */
    JOB_VIRTUAL_RUN,
    JOB_TIMED_RUN,
    JOB_KINDS
};

struct job {
    enum job_kind kind;
    const struct point *point;
    uint64_t repetition, seed;
    const struct job *reference; /* The sequential run that this run is compared with, or NULL. */
};

struct sweep_plan {
    const char *program;
    const struct parts *parts;
    const struct experiment *experiment;
    struct grid grid;
    /* The experiment's runs come first, ordered by repetition, and then the sequential runs that
     * they are compared with. Job i has number i + 1. */
    struct job *jobs;
    size_t run_count, job_count;
    /* The keys are the names of the columns of runs.csv, in order. A model's own results are not
     * among them, since they are not known before it runs. */
    json_t *columns;
    json_t *inputs; /* Maps the path of each input file to the hash of its contents. */
    /* A hash of everything that decides the rows, apart from the program. */
    uint64_t fingerprint;
};

/* Lays out the experiment's jobs. Call plan_release even if it fails. */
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

/* Returns a string that is equal for two jobs that simulate the same thing. The caller frees it. */
char *job_simulation_key(const struct job *job);

/* Returns the command line that repeats a run, or NULL if memory runs out. The caller frees it. */
char *plan_command(const struct sweep_plan *plan, const struct job *job);
