#include "analysis/sweep/runner.h"

#include "analysis/sweep/child.h"
#include "analysis/sweep/job_run.h"
#include "base/clock.h"
#include "base/text/reject.h"
#include <errno.h>
#include <stdlib.h>

static const double tick = 0.1; /* Seconds between checks for time-outs. */

/* The time between rewrites of runs.csv is this many times as long as the last rewrite took. */
static const double csv_patience = 20;

enum {
    /* The most times that a run is restarted because a suspension spoilt its timing. A limit is
     * needed because under gang scheduling a long run is always suspended. */
    MOST_RESTARTS = 2
};

struct slot {
    struct child child;
    struct job_run run;
    unsigned suspensions;
};

struct runner {
    struct journal *rows;
    kw_error *error;
    const struct job **queue;
    size_t queued, next;
    struct slot *slots;
    size_t width, busy;
    /* Whether the running job's wall-clock time is being measured, so that no other job may
     * start. */
    bool alone;
    size_t left[JOB_KINDS], done[JOB_KINDS];
    double spent[JOB_KINDS];
    size_t csv_runs;
    double csv_due;
};

/* Orders the jobs so that each repetition finishes before the next starts. A slow spell of the
 * machine is then spread over all combinations of options, and a sweep that is cut short covers
 * them all. */
static int by_turn(const void *left, const void *right)
{
    const struct job *a = *(const struct job *const *)left, *b = *(const struct job *const *)right;
    if (a->repetition != b->repetition)
        return a->repetition < b->repetition ? -1 : 1;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    return (a > b) - (a < b);
}

static void fill_queue(struct runner *runner, const struct share *share)
{
    const struct sweep_plan *plan = runner->rows->plan;
    uint64_t place = 0;
    for (const struct job *job = plan->jobs; job < plan->jobs + plan->job_count; job++) {
        const bool ours =
            !share || (job->kind == share->kind && place++ % share->count == share->index);
        if (ours && !journal_has(runner->rows, job)) {
            runner->queue[runner->queued++] = job;
            runner->left[job->kind]++;
        }
    }
    qsort(runner->queue, runner->queued, sizeof(const struct job *), by_turn);
}

static json_t *run_in_child(const void *run)
{
    return job_execute(run);
}

static bool launch(struct runner *runner, struct slot *slot)
{
    return child_start(&slot->child, run_in_child, &slot->run,
                       runner->rows->plan->experiment->timeout) ||
           reject(runner->error, "cannot start a run: %s", strerror(errno));
}

static bool may_start(const struct runner *runner, const struct job *job)
{
    return runner->busy == 0 || (!runner->alone && !job_is_timed(job) &&
                                 (!job->reference || journal_has(runner->rows, job->reference)));
}

static bool start_jobs(struct runner *runner)
{
    const struct journal *rows = runner->rows;
    for (struct slot *slot = runner->slots; slot < runner->slots + runner->width; slot++) {
        if (runner->next == runner->queued || !may_start(runner, runner->queue[runner->next]))
            break;
        if (slot->child.pid != 0)
            continue;
        const struct job *job = runner->queue[runner->next++];
        slot->suspensions = 0;
        json_decref(slot->run.reference);
        slot->run = (struct job_run){rows->plan, job, rows->folder->path,
                                     journal_get(rows, job->reference)};
        if (!launch(runner, slot))
            return false;
        runner->busy++;
        runner->alone = job_is_timed(job);
    }
    return true;
}

static bool resume_jobs(struct runner *runner)
{
    for (struct slot *slot = runner->slots; slot < runner->slots + runner->width; slot++) {
        if (slot->child.pid == 0)
            continue;
        child_resume(&slot->child, tick);
        if (!job_is_clocked(slot->run.job) || ++slot->suspensions > MOST_RESTARTS)
            continue;
        child_kill(&slot->child);
        if (!launch(runner, slot))
            return false;
    }
    return true;
}

/* Returns the part of the result that says its trace could not be written, or NULL. That text is in
 * `message`, or in `warning` if another failure had a long message. */
static const char *find_lost_trace(const json_t *result)
{
    static const char *const cells[] = {"message", "warning", NULL};
    const char *found = NULL;
    for (const char *const *name = cells; *name && !found; name++)
        if (cell_of(result, *name))
            found = strstr(cell_of(result, *name), "--trace: cannot write ");
    return found;
}

/* Adds the job's row to the journal. If its trace could not be written, the sweep fails instead,
 * because a disk error must not be stored as the run's result. */
static bool record(struct runner *runner, const struct job_run *run, json_t *result)
{
    const char *lost = find_lost_trace(result);
    if (lost)
        return reject(runner->error, "%.*s", (int)strcspn(lost, "\n"), lost);
    json_t *row = job_row(run, result);
    const bool recorded =
        row ? journal_add(runner->rows, row, runner->error) : reject(runner->error, "no memory");
    json_decref(row);
    return recorded;
}

static bool collect_jobs(struct runner *runner)
{
    bool recorded = true;
    for (struct slot *slot = runner->slots; recorded && slot < runner->slots + runner->width;
         slot++) {
        if (slot->child.pid == 0)
            continue;
        json_t *result = child_collect(&slot->child);
        if (slot->child.pid != 0)
            continue;
        const enum job_kind kind = slot->run.job->kind;
        runner->busy--;
        runner->left[kind]--;
        runner->done[kind]++;
        if (slot->suspensions > MOST_RESTARTS)
            job_drop_times(slot->run.job, result);
        recorded = record(runner, &slot->run, result);
        runner->spent[kind] += slot->child.ran;
        json_decref(result);
    }
    return recorded;
}

/* Rewrites runs.csv when that is due, but never while a run's wall-clock time is being measured,
 * since writing would slow the run down. */
static bool keep_csv_fresh(struct runner *runner)
{
    const double now = clock_seconds();
    if (runner->csv_runs == runner->rows->runs_done || now < runner->csv_due ||
        (runner->busy > 0 && runner->alone))
        return true;
    runner->csv_runs = runner->rows->runs_done;
    const bool written = journal_write_csv(runner->rows, runner->error);
    runner->csv_due = now + (clock_seconds() - now) * csv_patience;
    return written;
}

/* Estimates the time left. A kind of job that has not run yet is assumed to take the average time
 * of the others. */
static double seconds_left(const struct runner *runner)
{
    double spent = 0, done = 0, left = 0;
    for (size_t kind = 0; kind < JOB_KINDS; kind++) {
        spent += runner->spent[kind];
        done += (double)runner->done[kind];
    }
    if (runner->done[JOB_VIRTUAL_RUN] + runner->done[JOB_TIMED_RUN] == 0)
        return NAN;
    for (size_t kind = 0; kind < JOB_KINDS; kind++) {
        const bool shared = kind == JOB_VIRTUAL_REFERENCE || kind == JOB_VIRTUAL_RUN;
        const double each =
            runner->done[kind] ? runner->spent[kind] / (double)runner->done[kind] : spent / done;
        left += each * (double)runner->left[kind] / (shared ? (double)runner->width : 1);
    }
    return left;
}

static enum sweep_end work(struct runner *runner, const struct runner_options *options)
{
    while (runner->next < runner->queued || runner->busy > 0) {
        if (!start_jobs(runner))
            return SWEEP_FAILED;
        const enum wait_event event = children_wait(tick);
        if (event == WAIT_STOP)
            return SWEEP_INTERRUPTED;
        if ((event == WAIT_CONTINUED && !resume_jobs(runner)) || !collect_jobs(runner) ||
            (!options->share && !keep_csv_fresh(runner)))
            return SWEEP_FAILED;
        if (options->progress)
            options->progress(runner->rows, seconds_left(runner), options->user);
    }
    return SWEEP_DONE;
}

enum sweep_end runner_run(struct journal *rows, const struct runner_options *options,
                          kw_error *error)
{
    struct runner runner = {.rows = rows, .error = error, .width = options->width};
    runner.queue = calloc(rows->plan->job_count, sizeof(const struct job *));
    runner.slots = calloc(runner.width, sizeof *runner.slots);
    enum sweep_end end = SWEEP_FAILED;
    if (runner.queue && runner.slots) {
        fill_queue(&runner, options->share);
        end = work(&runner, options);
    } else {
        reject(error, "no memory for the queue of runs");
    }
    for (size_t i = 0; runner.slots && i < runner.width; i++) {
        child_kill(&runner.slots[i].child);
        json_decref(runner.slots[i].run.reference);
    }
    free(runner.slots);
    free(runner.queue);
    return end;
}
