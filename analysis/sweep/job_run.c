#include "analysis/sweep/job_run.h"

#include "analysis/stats/asked.h"
#include "analysis/sweep/spelling.h"
#include "base/text/columns.h"
#include "base/text/number.h"
#include <inttypes.h>
#include <stdlib.h>

/* A probe checks options without running events. Once every check has passed, it stops the run by
 * refusing it with this message. */
static const char probe_passed[] = "(probed)";

/* Makes a JSON string of a message, which may contain bytes that are not valid UTF-8. */
static json_t *text_cell(const char *text)
{
    json_t *cell = json_string(text);
    char *copy = cell ? NULL : strdup(text);
    if (!copy)
        return cell;
    for (char *at = copy; *at; at++)
        if (*at & 0x80)
            *at = '?';
    cell = json_string(copy);
    free(copy);
    return cell;
}

static json_t *cell_for(const kw_field *field)
{
    switch (field->type) {
    case KW_FIELD_COUNT:
        return json_sprintf("%" PRIu64, field->count);
    case KW_FIELD_REAL:
        return isnan(field->real) ? json_null() : spelling_exact(field->real);
    case KW_FIELD_FLAG:
        return json_string(field->count ? "true" : "false");
    case KW_FIELD_TEXT:
        return text_cell(field->text);
    case KW_FIELD_NULL:
        break;
    }
    return json_null();
}

/* Runs the model with the job's seed. It takes ownership of `options`. */
static json_t *simulate_job(const kw_model *model, const struct job *job, json_t *options,
                            bool rehearsal)
{
    kw_error error;
    kw_config *config = program_config(job->point->parts, model, &error);
    json_object_set_new(options, "seed", json_sprintf("%" PRIu64, job->seed));
    bool set = config != NULL;
    for (void *at = json_object_iter(options); set && at; at = json_object_iter_next(options, at))
        set = kw_config_set(config, json_object_iter_key(at),
                            json_string_value(json_object_iter_value(at)), &error);
    kw_result *result = !set || !options ? NULL : rehearsal ? kw_rehearse(config) : kw_run(config);
    json_t *row = result ? json_object() : NULL;
    if (!set)
        row = json_pack("{ssso}", "status", "bad-input", "message", text_cell(error.text));
    const kw_field *field;
    for (size_t i = 0; result && (field = kw_result_field(result, i)); i++)
        json_object_set_new(row, field->name, cell_for(field));
    kw_result_free(result);
    kw_config_free(config);
    json_decref(options);
    return row;
}

static json_t *options_of(const struct job *job)
{
    const bool run = job->kind >= JOB_VIRTUAL_RUN;
    json_t *options = run ? json_copy(job->point->options) : point_model_options(job->point);
    json_object_del(options, "trace");
    if (job->kind == JOB_TIMED_REFERENCE)
        json_object_set_new(options, "engine", json_string("sequential"));
    /* A sequential run that only measures memory selects the virtual engine, because only that
     * engine skips the model's synthetic work, which takes time. */
    if (job->kind == JOB_VIRTUAL_REFERENCE)
        json_object_set_new(options, "engine", json_string("virtual"));
    return options;
}

static void refuse_at_once(kw_setup *setup, void *params)
{
    (void)params;
    kw_refuse(setup, "%s", probe_passed);
}

/* The model being probed. It is global because a setup function has no argument that could carry
 * it, and only a child process sets it. */
static const kw_model *probed_model;

static void refuse_after_setup(kw_setup *setup, void *params)
{
    probed_model->setup(setup, params);
    refuse_at_once(setup, params);
}

json_t *job_probe(const struct job *job, bool ask_model)
{
    const kw_model *model = job->point->model;
    kw_model probe = {.name = model->name,
                      .options = model->options,
                      .params_size = model->params_size,
                      .default_end = model->default_end,
                      .setup = ask_model ? refuse_after_setup : refuse_at_once,
                      .init = model->init,
                      .event = model->event,
                      .map = model->map,
                      .cleanup = ask_model ? model->cleanup : NULL};
    if (ask_model)
        probed_model = model;
    json_t *row = simulate_job(&probe, job, options_of(job), ask_model);
    if (cell_is(row, "message", probe_passed))
        json_object_set_new(row, "message", json_null());
    return row;
}

json_t *job_execute(const struct job_run *run)
{
    const struct job *job = run->job;
    json_t *options = options_of(job);
    /* --extra counts from the buffers that the sequential run needs, so that number is copied from
     * the row of the sweep's sequential run (`reference`). If that run failed, this one measures
     * the need itself and reports how that ends. */
    if (cell_of(options, "extra") && cell_of(run->reference, "sequential_buffers"))
        json_object_set(options, "sequential-buffers",
                        json_object_get(run->reference, "sequential_buffers"));
    /* The sequential run's need in bytes is copied too. A row from an older release lacks it, and a
     * run that is limited in bytes then measures the need itself. */
    if (cell_of(options, "extra") && cell_of(run->reference, "sequential_bytes") &&
        !point_model_has(job->point, "sequential-bytes"))
        json_object_set(options, "sequential-bytes",
                        json_object_get(run->reference, "sequential_bytes"));
    char *path = NULL;
    if (job_is_traced(job)) {
        if (asprintf(&path, "%s/traces/%zu.csv", run->folder, job_index(run->plan, job) + 1) < 0)
            path = NULL;
        json_object_set_new(options, "trace", json_string_nocheck(path));
    }
    free(path);
    return simulate_job(job->point->model, job, options, job->kind < JOB_VIRTUAL_RUN);
}

static void compare_with_reference(json_t *row, const json_t *reference)
{
    const char *host = cell_of(row, "host");
    double sequential, parallel;
    static const char *const needs[] = {"sequential_buffers", "sequential_bytes", NULL};
    for (const char *const *need = needs; *need; need++)
        if (cell_of(reference, *need) && !cell_of(row, *need))
            json_object_set(row, *need, json_object_get(reference, *need));
    /* Speedup is computed only if this run and its sequential baseline (`reference`) were timed on
     * the same host. */
    if (cell_is(row, "engine", "threads") && cell_is(row, "status", "ok") &&
        cell_is(reference, "status", "ok") && host && cell_is(reference, "host", host) &&
        !cell_is(row, "committed_events", "0") && cell_of(reference, "elapsed_seconds") &&
        cell_of(row, "elapsed_seconds") &&
        read_real(cell_of(reference, "elapsed_seconds"), &sequential) &&
        read_real(cell_of(row, "elapsed_seconds"), &parallel) && parallel > 0)
        json_object_set_new(row, "speedup", spelling_exact(sequential / parallel));
}

/* Lists the options that vary in the row's `swept` cell. If `salvage` or `state_saving` varies, its
 * cell gets the value that was asked for, even if the kernel adjusted it or chose one itself. The
 * column `safe_events` is a count, so that option is listed by the column of the values given. */
static void describe_sweep(json_t *row, const json_t *asked, json_t *swept)
{
    json_t *names = json_string("");
    for (void *at = json_object_iter(swept); at; at = json_object_iter_next(swept, at)) {
        const char *name = json_object_iter_key(at), *before = json_string_value(names);
        json_t *longer = json_sprintf("%s%s%s%s", before, before && *before ? " " : "", name,
                                      strcmp(name, "safe_events") == 0 ? "." ASKED_PART : "");
        json_decref(names);
        names = longer;
        if (strcmp(name, "salvage") == 0 || strcmp(name, "state_saving") == 0)
            json_object_set(row, name, json_object_get(asked, name));
    }
    json_object_set_new(row, "swept", names);
}

/* Fills in the cells that identify the job in its plan, such as its number, group, repetition and
 * command. */
static bool label(const struct sweep_plan *plan, const struct job *job, const json_t *asked,
                  json_t *row)
{
    const size_t number = job_index(plan, job) + 1;
    char *command = plan_command(plan, job);
    if (!command)
        return false;
    json_object_set_new(row, "run", json_sprintf("%zu", number));
    json_object_set_new(row, "group", text_cell(point_group(job->point)));
    json_object_set_new(row, "repetition", json_sprintf("%" PRIu64, job->repetition));
    json_object_set_new(row, "command", text_cell(command));
    free(command);
    describe_sweep(row, asked, job->point->swept);
    if (job_is_traced(job) && cell_of(row, "trace"))
        json_object_set_new(row, "trace", json_sprintf("traces/%zu.csv", number));
    if (job->kind < JOB_VIRTUAL_RUN && !cell_of(row, "pass.timed"))
        json_object_set_new(row, "pass.timed", json_string(job_is_timed(job) ? "true" : "false"));
    return true;
}

bool job_relabel(const struct sweep_plan *plan, const struct job *job, json_t *row)
{
    /* These cells hold the option as it was spelt, so they are updated to the new plan's
     * spelling. */
    static const char *const sizes[] = {"memory", "extra", "max_memory"};
    json_t *asked = job_probe(job, false);
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        if (cell_of(row, sizes[i]) && cell_of(asked, sizes[i]))
            json_object_set(row, sizes[i], json_object_get(asked, sizes[i]));
    const bool labelled = asked && label(plan, job, asked, row);
    json_decref(asked);
    return labelled;
}

bool job_is_clocked(const struct job *job)
{
    return job_is_timed(job) || cell_of(job->point->options, "time-limit");
}

void job_drop_times(const struct job *job, json_t *result)
{
    for (const struct column_info *row = column_table; row < column_table + COLUMN_COUNT; row++)
        if (job_is_timed(job) && (row->traits & IS_TIMED) && cell_of(result, row->name))
            json_object_set_new(result, row->name, json_null());
    const char *before = cell_of(result, "warning");
    json_object_set_new(result, "warning",
                        json_sprintf("%s%sthe run was suspended at each attempt, so %s",
                                     before ? before : "", before ? "\n" : "",
                                     job_is_timed(job) ? "its times are left out"
                                                       : "it had less than its time limit"));
}

json_t *job_row(const struct job_run *run, json_t *result)
{
    json_t *asked = job_probe(run->job, false), *row = json_copy(asked);
    if (json_object_update(row, result) == 0 && label(run->plan, run->job, asked, row)) {
        compare_with_reference(row, run->reference);
    } else {
        json_decref(row);
        row = NULL;
    }
    json_decref(asked);
    return row;
}
