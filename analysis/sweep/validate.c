#include "analysis/sweep/validate.h"

#include "analysis/sweep/child.h"
#include "analysis/sweep/job_run.h"
#include "analysis/sweep/readonly.h"
#include "base/clock.h"
#include "base/text/reject.h"
#include <stdlib.h>
#include <sys/mman.h>

/* How long one child process keeps calling the model's setup with further sets of options. The
 * limit bounds the memory that those calls can leak. */
static const double batch_seconds = 0.1;

/* Reports a refused job at the file line of an option that the message names. If it names several,
 * the last in the file is blamed. */
static bool refuse(const struct sweep_plan *plan, const struct job *job, const char *message,
                   kw_error *error)
{
    const struct experiment *experiment = plan->experiment;
    const struct point *point = job->point;
    const struct inifile_entry *culprit = NULL;
    for (const char *at = message; (at = strstr(at, "--"));) {
        char name[INIFILE_MAX_NAME + 1];
        at += 2;
        snprintf(name, sizeof name, "%.*s",
                 (int)strspn(at, "abcdefghijklmnopqrstuvwxyz0123456789-"), at);
        const struct inifile_entry *entry = grid_entry(experiment, point->section, name);
        if (entry && (!culprit || entry->line > culprit->line))
            culprit = entry;
    }
    char *command = plan_command(plan, job);
    reject(error, "%s (in: %s)", message, command ? command : point->model->name);
    free(command);
    return experiment_blame(
        experiment, culprit ? culprit : grid_entry(experiment, point->section, "workload"), error);
}

static bool check_options(struct sweep_plan *plan, const struct job *job, kw_error *error)
{
    json_t *row = job_probe(job, false);
    if (!row)
        return reject(error, "no memory for the plan");
    const char *mistake = cell_of(row, "message");
    const bool sound = !mistake || refuse(plan, job, mistake, error);
    json_object_update_missing(plan->columns, row);
    json_decref(row);
    return sound;
}

bool validate_options(struct sweep_plan *plan, validate_progress_fn *progress, void *user,
                      kw_error *error)
{
    for (size_t i = 0; i < plan->grid.count; i++) {
        if (!check_options(plan, &plan->jobs[i], error))
            return false;
        progress(i + 1, 2 * plan->grid.count, user);
    }
    return true;
}

/* A batch is the sets of model options to check. One child process tries many, since starting a
 * process costs far more than most models' setup does. */
struct batch {
    const struct job **jobs; /* One job for each distinct set of model options. */
    size_t count, first;
    /* The index of the job that the child is trying or tried last. It is in shared memory. */
    volatile size_t *reached;
};

/* Runs in the child process. It calls the model's setup with each job's options until one is
 * refused or time is up, and returns the row of the last job tried. */
static json_t *probe_batch(const void *argument)
{
    const struct batch *batch = argument;
    if (!forbid_file_changes()) {
        *batch->reached = batch->count - 1;
        return json_object();
    }
    const double end = clock_seconds() + batch_seconds;
    for (size_t i = batch->first;; i++) {
        *batch->reached = i;
        json_t *row = job_probe(batch->jobs[i], true);
        if (cell_of(row, "message") || i + 1 == batch->count || clock_seconds() > end)
            return row;
        json_decref(row);
    }
}

/* Checks the next jobs' options in one child process. If the model's setup crashes, hangs or tries
 * to write a file, the real run is left to report that. A refusal counts only for the child's first
 * job, since earlier calls may have left state behind; a later job is tried again in a fresh
 * process. */
static bool check_batch(const struct sweep_plan *plan, struct batch *batch, kw_error *error)
{
    *batch->reached = batch->first;
    json_t *row = child_call(probe_batch, batch, plan->experiment->timeout);
    const size_t last = *batch->reached;
    const char *mistake = cell_is(row, "status", "bad-input") ? cell_of(row, "message") : NULL;
    const bool fresh = last == batch->first;
    const bool sound = !mistake || !fresh || refuse(plan, batch->jobs[last], mistake, error);
    batch->first = fresh || !mistake ? last + 1 : last;
    json_decref(row);
    return sound;
}

static void list_settings(const struct sweep_plan *plan, struct batch *batch)
{
    json_t *listed = json_object();
    for (size_t i = 0; i < plan->grid.count; i++) {
        struct job unseeded = plan->jobs[i];
        unseeded.seed = 0;
        char *key = job_simulation_key(&unseeded);
        if (!json_object_get(listed, key))
            batch->jobs[batch->count++] = &plan->jobs[i];
        json_object_set_new(listed, key, json_true());
        free(key);
    }
    json_decref(listed);
}

bool validate_models(const struct sweep_plan *plan, validate_progress_fn *progress, void *user,
                     kw_error *error)
{
    const size_t points = plan->grid.count;
    void *shared =
        mmap(NULL, sizeof(size_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return reject(error, "no memory for the plan");
    struct batch batch = {.jobs = calloc(points, sizeof(const struct job *)), .reached = shared};
    bool sound = batch.jobs || reject(error, "no memory for the plan");
    if (batch.jobs)
        list_settings(plan, &batch);
    while (sound && batch.first < batch.count) {
        sound = check_batch(plan, &batch, error);
        progress(points + points * batch.first / batch.count, 2 * points, user);
    }
    free(batch.jobs);
    munmap(shared, sizeof(size_t));
    return sound;
}
