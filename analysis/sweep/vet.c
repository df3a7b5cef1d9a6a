#include "analysis/sweep/vet.h"

#include "analysis/sweep/pool.h"
#include "analysis/sweep/readonly.h"
#include "analysis/sweep/trial.h"
#include "base/text/reject.h"
#include <stdlib.h>

/* Points at the line of an option that the message names, the last one in the file. */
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
    json_t *row = trial_probe(job, false);
    if (!row)
        return reject(error, "no memory for the plan");
    const char *mistake = cell_of(row, "message");
    const bool sound = !mistake || refuse(plan, job, mistake, error);
    json_object_update_missing(plan->columns, row);
    json_decref(row);
    return sound;
}

bool vet_options(struct sweep_plan *plan, kw_error *error)
{
    for (size_t i = 0; i < plan->grid.count; i++)
        if (!check_options(plan, &plan->jobs[i], error))
            return false;
    return true;
}

static json_t *probe_model(const void *job)
{
    return forbid_file_changes() ? trial_probe(job, true) : json_object();
}

/* A model's setup may crash, hang or be stopped from writing a file. That is left for the rows to
 * report. */
static bool check_model(const struct sweep_plan *plan, const struct job *job, kw_error *error)
{
    json_t *row = pool_call(probe_model, job, plan->experiment->timeout);
    const char *mistake = cell_is(row, "status", "bad-input") ? cell_of(row, "message") : NULL;
    const bool sound = !mistake || refuse(plan, job, mistake, error);
    json_decref(row);
    return sound;
}

bool vet_models(const struct sweep_plan *plan, kw_error *error)
{
    json_t *checked = json_object();
    bool sound = true;
    for (size_t i = 0; sound && i < plan->grid.count; i++) {
        struct job unseeded = plan->jobs[i];
        unseeded.seed = 0;
        char *key = job_simulation_key(&unseeded);
        sound = json_object_get(checked, key) || check_model(plan, &plan->jobs[i], error);
        json_object_set_new(checked, key, json_true());
        free(key);
    }
    json_decref(checked);
    return sound;
}
