#include "analysis/sweep/slurm.h"

#include "analysis/sweep/child.h"
#include "analysis/sweep/slurm_array.h"
#include "base/clock.h"
#include "base/text/reject.h"
#include <stdlib.h>
#include <unistd.h>

/* `late_rows`, the wait for a finished task's results to appear, is long because by default NFS may
 * show a stale folder or file for 60 s. */
struct slurm_patience slurm_patience = {
    .first_pause = 0.1, .outage = 900, .lost_submission = 20, .late_rows = 90};

enum {
    /* The most tries for a Slurm command that fails although Slurm's controller is answering. */
    ATTEMPTS = 5
};

/* The longest pause between polls, in seconds. It bounds the delay in noticing that the tasks have
 * ended. */
static const double longest_pause = 30;

struct cluster {
    struct journal *rows;
    const struct runner_options *options;
    kw_error *error;
    struct array array;
    struct reply reply;
    char user[32];
    bool saw_tasks;
    double began;
    size_t done_before;
};

/* The state of an exponential back-off between retries. */
struct backoff {
    double waited;
    unsigned failures;
};

/* Pauses before a retry. It returns false if the sweep is told to stop. */
static bool back_off(struct backoff *backoff)
{
    const double pause = fmin(slurm_patience.first_pause + backoff->waited, longest_pause);
    backoff->waited += pause;
    backoff->failures++;
    return children_sleep(pause);
}

static bool may_retry(const struct cluster *cluster, const struct backoff *backoff)
{
    return reply_is_outage(&cluster->reply) ? backoff->waited < slurm_patience.outage
                                            : backoff->failures + 1 < ATTEMPTS;
}

static void say(const struct cluster *cluster, const char *text)
{
    if (cluster->options->notice)
        cluster->options->notice(text, cluster->options->user);
}

static enum sweep_end fail(const struct cluster *cluster, const char *command)
{
    const char *cause = cluster->reply.err;
    reject(cluster->error, "%s failed%s%.*s; the same command resumes", command, *cause ? ": " : "",
           (int)strcspn(cause, "\n"), cause);
    return SWEEP_FAILED;
}

/* Retries a Slurm command that fails. The command must be safe to carry out twice. */
static enum sweep_end insist(struct cluster *cluster, const char *const *words, bool briefly)
{
    for (struct backoff backoff = {0};;) {
        if (!slurm_call(words, &cluster->reply, cluster->error))
            return SWEEP_FAILED;
        if (cluster->reply.succeeded)
            return SWEEP_DONE;
        if (!may_retry(cluster, &backoff) || (briefly && backoff.failures + 1 == ATTEMPTS))
            return fail(cluster, words[0]);
        if (!back_off(&backoff) && !briefly)
            return SWEEP_INTERRUPTED;
    }
}

static bool take_rows(const struct cluster *cluster)
{
    struct journal *rows = cluster->rows;
    const size_t before = rows->runs_done;
    if (!journal_refresh(rows, cluster->error) ||
        (rows->runs_done > before && !journal_write_csv(rows, cluster->error)))
        return false;
    const double done = (double)(rows->runs_done - cluster->done_before);
    const double left = (double)(rows->plan->run_count - rows->runs_done);
    if (cluster->options->progress)
        cluster->options->progress(
            rows, done > 0 ? (clock_seconds() - cluster->began) * left / done : NAN,
            cluster->options->user);
    return true;
}

/* Whether squeue's output lists any job. With --clusters it may have a heading for each cluster,
 * even one without jobs. */
static bool lists_jobs(const char *text)
{
    while (*(text += strspn(text, " \n"))) {
        if (strncmp(text, "CLUSTER:", strlen("CLUSTER:")) != 0)
            return true;
        text = strchrnul(text, '\n');
    }
    return false;
}

static enum sweep_end await_tasks(struct cluster *cluster)
{
    const char *const query[] = {"squeue", "--noheader",  "--format=%i",
                                 "--all",  "--name",      cluster->array.name,
                                 "--user", cluster->user, NULL};
    const double began = clock_seconds();
    for (;;) {
        const enum sweep_end end = insist(cluster, query, false);
        if (end != SWEEP_DONE)
            return end;
        if (!take_rows(cluster))
            return SWEEP_FAILED;
        if (!lists_jobs(cluster->reply.out))
            return SWEEP_DONE;
        cluster->saw_tasks = true;
        if (!children_sleep(fmin(2 * slurm_patience.first_pause + (clock_seconds() - began) / 10,
                                 longest_pause)))
            return SWEEP_INTERRUPTED;
    }
}

/* Looks for the tasks of an sbatch call that timed out, since Slurm may have accepted it or may
 * still do so. Sets `found` if the tasks appear in the queue, or their rows in the journal. */
static enum sweep_end seek_tasks(struct cluster *cluster, bool *found)
{
    const size_t jobs_before = cluster->rows->jobs_done;
    cluster->saw_tasks = *found = false;
    for (struct backoff backoff = {0};
         !*found && backoff.waited < slurm_patience.lost_submission;) {
        const enum sweep_end end = back_off(&backoff) ? await_tasks(cluster) : SWEEP_INTERRUPTED;
        if (end != SWEEP_DONE)
            return end;
        *found = cluster->saw_tasks || cluster->rows->jobs_done > jobs_before;
    }
    return SWEEP_DONE;
}

static enum sweep_end submit_and_wait(struct cluster *cluster)
{
    for (struct backoff backoff = {0};;) {
        const bool asked_memory = cluster->array.asks_memory;
        if (!array_submit(&cluster->array, &cluster->reply, cluster->error))
            return SWEEP_FAILED;
        if (cluster->reply.succeeded)
            return await_tasks(cluster);
        if (!children_sleep(0))
            return SWEEP_INTERRUPTED;
        if (array_concede(&cluster->array, &cluster->reply)) {
            say(cluster, asked_memory == cluster->array.asks_memory
                             ? "trying again with fewer tasks"
                             : "trying again with the cluster's default memory; set "
                               "SBATCH_MEM_PER_NODE to choose");
            continue;
        }
        if (!reply_is_outage(&cluster->reply) || !may_retry(cluster, &backoff))
            return fail(cluster, "sbatch");
        say(cluster, "watching the queue, in case the tasks were accepted all the same");
        bool found = false;
        const enum sweep_end end =
            back_off(&backoff) ? seek_tasks(cluster, &found) : SWEEP_INTERRUPTED;
        if (end != SWEEP_DONE || found)
            return end;
    }
}

static enum sweep_end await_rows(struct cluster *cluster)
{
    const double patience = slurm_patience.late_rows;
    kw_error text;
    for (struct backoff backoff = {0}; array_missing(&cluster->array) > 0;) {
        reject(&text, "Slurm's tasks ended with %zu runs not done; see %s/journal/slurm-*.log",
               array_missing(&cluster->array), cluster->rows->folder->path);
        if (backoff.waited >= patience) {
            *cluster->error = text;
            return SWEEP_FAILED;
        }
        if (backoff.failures == ATTEMPTS) {
            const kw_error cause = text;
            reject(&text, "%s. Waiting %g s for a slow file system", cause.text, patience);
            say(cluster, text.text);
        }
        if (!back_off(&backoff))
            return SWEEP_INTERRUPTED;
        /* NFS may have shown the end of a line before its start, so the last attempt rereads the
         * journals from the beginning. */
        if (backoff.waited >= patience)
            json_object_clear(cluster->rows->offsets);
        if (!take_rows(cluster))
            return SWEEP_FAILED;
    }
    return SWEEP_DONE;
}

static enum sweep_end run_arrays(struct cluster *cluster)
{
    if (!slurm_call((const char *const[]){"sbatch", "--version", NULL}, &cluster->reply,
                    cluster->error))
        return SWEEP_FAILED;
    if (!cluster->reply.succeeded)
        return fail(cluster, "sbatch");
    array_fit(&cluster->array, &cluster->reply);
    /* An earlier sweep of this folder may have left tasks in Slurm's queue, so those are waited for
     * first. */
    enum sweep_end end = await_tasks(cluster);
    for (unsigned kind = 0; end == SWEEP_DONE && kind < JOB_KINDS; kind++) {
        cluster->array.kind = (enum job_kind)kind;
        if (array_missing(&cluster->array) > 0)
            end = submit_and_wait(cluster);
        if (end == SWEEP_DONE)
            end = await_rows(cluster);
    }
    const char *const cancel[] = {"scancel", "--name",      cluster->array.name,
                                  "--user",  cluster->user, NULL};
    if (end == SWEEP_INTERRUPTED && insist(cluster, cancel, true) != SWEEP_DONE)
        return SWEEP_FAILED;
    return end;
}

enum sweep_end slurm_run(struct journal *rows, const struct runner_options *options,
                         kw_error *error)
{
    struct cluster cluster = {.rows = rows,
                              .options = options,

                              .error = error,
                              .began = clock_seconds(),
                              .done_before = rows->runs_done};
    snprintf(cluster.user, sizeof cluster.user, "%u", (unsigned)getuid());
    return array_prepare(&cluster.array, rows, options->width, error) ? run_arrays(&cluster)
                                                                      : SWEEP_FAILED;
}
