#include "analysis/sweep/growth.h"

#include "analysis/sweep/command.h"
#include "analysis/sweep/former.h"
#include "analysis/sweep/likeness.h"
#include "analysis/sweep/lines.h"
#include "analysis/sweep/pool.h"
#include "analysis/sweep/traces.h"
#include "analysis/sweep/trial.h"
#include "analysis/sweep/values.h"
#include "base/text/reject.h"
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    MOST_JOBS = 2 * SWEEP_MAX_RUNS
};

struct survey {
    struct growth *growth;
    const struct identity *found;
    json_t *rules;
    char **lines; /* by their old numbers, until a job takes them */
    size_t last;
    struct former former;
};

static bool keep_line(const char *line, void *user)
{
    struct survey *survey = user;
    json_t *row = json_loads(line, 0, NULL);
    const size_t number = row_number(row, MOST_JOBS);
    json_decref(row);
    if (number == 0 || survey->lines[number - 1])
        return true;
    survey->last = number > survey->last ? number : survey->last;
    return (survey->lines[number - 1] = strdup(line)) != NULL;
}

/* Takes over `form`. The caller frees the key. */
static char *key_of(json_t *form, bool reference, const char *group, const char *repetition)
{
    json_t *whole = json_pack("[obs?s?]", form, reference, group, repetition);
    char *key = json_dumps(whole, JSON_COMPACT | JSON_SORT_KEYS);
    json_decref(whole);
    return key;
}

/* From each key to the jobs that have it and no row yet, the last first. */
static json_t *list_vacancies(const struct survey *survey, bool in_place)
{
    const struct sweep_plan *plan = survey->growth->plan;
    json_t *vacancies = json_object();
    for (size_t i = plan->job_count; i-- > 0;) {
        if (survey->growth->jobs[i].line)
            continue;
        const struct job *job = &plan->jobs[i];
        char repetition[24];
        snprintf(repetition, sizeof repetition, "%" PRIu64, job->repetition);
        char *key = key_of(likeness_of_job(survey->rules, job), i >= plan->run_count,
                           in_place ? point_group(job->point) : NULL, in_place ? repetition : NULL);
        if (!json_object_get(vacancies, key))
            json_object_set_new(vacancies, key, json_array());
        json_array_append_new(json_object_get(vacancies, key), json_integer((json_int_t)i));
        free(key);
    }
    return vacancies;
}

/* A pass that skipped the model's work gives no time. Release 0.1.0 did not say which did. */
static bool can_serve(const json_t *row, const struct job *job)
{
    if (job->kind != JOB_TIMED_REFERENCE || cell_of(row, "pass.timed"))
        return job->kind != JOB_TIMED_REFERENCE || cell_is(row, "pass.timed", "true");
    json_t *asked = command_options(cell_of(row, "command"));
    const bool timed = !cell_is(asked, "engine", "virtual");
    json_decref(asked);
    return timed;
}

/* First `in_place`: a row stays in its group and repetition if it can. */
static void place_rows(struct survey *survey, bool in_place)
{
    const struct sweep_plan *plan = survey->growth->plan;
    json_t *vacancies = list_vacancies(survey, in_place);
    for (size_t i = 0; i < survey->last; i++) {
        json_t *row = survey->lines[i] ? json_loads(survey->lines[i], 0, NULL) : NULL;
        if (!row)
            continue;
        const bool reference = i >= survey->former.last_run;
        char *key = key_of(likeness_of_row(survey->rules, row, reference), reference,
                           in_place ? cell_of(row, "group") : NULL,
                           in_place ? cell_of(row, "repetition") : NULL);
        json_t *jobs = json_object_get(vacancies, key);
        const size_t count = json_array_size(jobs);
        const size_t index = (size_t)json_integer_value(json_array_get(jobs, count - 1));
        if (count > 0 && can_serve(row, &plan->jobs[index])) {
            survey->growth->jobs[index] = (struct inherited){
                survey->lines[i], i + 1, pool_timed_out_before(row, plan->experiment->timeout)};
            survey->lines[i] = NULL;
            json_array_remove(jobs, count - 1);
        }
        free(key);
        json_decref(row);
    }
    json_decref(vacancies);
}

/* A sequential pass that no run needs is not missed. */
static bool every_run_has_a_place(const struct survey *survey, kw_error *error)
{
    json_t *example = NULL;
    size_t count = 0;
    for (size_t i = 0; i < survey->last; i++) {
        json_t *row = survey->lines[i] ? json_loads(survey->lines[i], 0, NULL) : NULL;
        if (row && i < survey->former.last_run && count++ == 0)
            example = json_incref(row);
        json_decref(row);
    }
    if (count == 0)
        return true;
    kw_error difference;
    likeness_explain(survey->rules, example, survey->growth->plan, &difference);
    json_decref(example);
    return reject(error, "this sweep lacks %zu of its runs. Its %s", count, difference.text);
}

/* NULL if there is none. */
static const char *changed_input(const struct survey *survey, const struct job *job)
{
    const char *path;
    for (size_t at = 0; point_next_input(job->point, &at, &path);) {
        const uint64_t contents =
            (uint64_t)json_integer_value(json_object_get(survey->growth->plan->inputs, path));
        if (survey->found->runs ? !identity_has_input(survey->found, path, contents)
                                : contents != 0 && !survey->former.same_inputs)
            return path;
    }
    return NULL;
}

static void forget(struct inherited *job)
{
    free(job->line);
    job->line = NULL;
}

static bool check_inputs(const struct survey *survey, kw_error *error)
{
    const struct sweep_plan *plan = survey->growth->plan;
    for (size_t i = 0; i < plan->job_count; i++) {
        struct inherited *job = &survey->growth->jobs[i];
        const char *path = job->line ? changed_input(survey, &plan->jobs[i]) : NULL;
        if (path && i < plan->run_count)
            return reject(error, "its runs read %.160s, which has changed since%s", path,
                          survey->found->runs ? ""
                                              : ", unless another input or the folder's own "
                                                "experiment.ini has");
        if (path)
            forget(job);
    }
    return true;
}

/* A timed run whose sequential pass ran out of time has no speedup, so it too is done again. */
static void forget_timeouts(const struct growth *growth)
{
    const struct sweep_plan *plan = growth->plan;
    for (const struct job *job = plan->jobs; job < plan->jobs + plan->job_count; job++)
        if (growth->jobs[job_index(plan, job)].timed_out ||
            (job->kind == JOB_TIMED_RUN && job->reference &&
             growth->jobs[job_index(plan, job->reference)].timed_out))
            forget(&growth->jobs[job_index(plan, job)]);
}

static bool relabel(const struct growth *growth)
{
    for (size_t i = 0; i < growth->plan->job_count; i++) {
        struct inherited *job = &growth->jobs[i];
        if (!job->line)
            continue;
        json_t *row = json_loads(job->line, 0, NULL);
        forget(job);
        if (row && trial_relabel(growth->plan, &growth->plan->jobs[i], row))
            job->line = json_dumps(row, JSON_COMPACT);
        json_decref(row);
        if (!job->line)
            return false;
    }
    return true;
}

static enum sweep_end match(struct survey *survey, const struct folder *folder, kw_error *error)
{
    if (!survey->growth->jobs || !survey->rules || !survey->lines ||
        !lines_read(folder->fd, folder->stage, NULL, keep_line, survey)) {
        reject(error, "cannot read %s/journal: %s", folder->path, strerror(errno));
        return SWEEP_FAILED;
    }
    place_rows(survey, true);
    place_rows(survey, false);
    if (!every_run_has_a_place(survey, error) || !check_inputs(survey, error))
        return SWEEP_REFUSED;
    forget_timeouts(survey->growth);
    if (relabel(survey->growth))
        return SWEEP_DONE;
    reject(error, "no memory for the rows");
    return SWEEP_FAILED;
}

enum sweep_end growth_survey(struct growth *growth, const struct folder *folder,
                             const struct identity *found, const struct sweep_plan *plan,
                             kw_error *error)
{
    const bool released = found->runs == 0;
    *growth = (struct growth){plan, calloc(plan->job_count, sizeof *growth->jobs)};
    struct survey survey = {.growth = growth,
                            .found = found,
                            .rules = likeness_rules(plan->parts, !released && found->has_build),
                            .lines = calloc(MOST_JOBS, sizeof *survey.lines),
                            .former = {.last_run = found->runs}};
    if (released)
        survey.former = former_recall(folder->path, folder->fd, found, plan->parts);
    const enum sweep_end end = match(&survey, folder, error);
    for (size_t i = 0; i < survey.last; i++)
        free(survey.lines[i]);
    free(survey.lines);
    json_decref(survey.rules);
    return end;
}

static void write_lines(FILE *out, const void *content)
{
    const struct growth *growth = content;
    for (size_t i = 0; i < growth->plan->job_count; i++)
        if (growth->jobs[i].line)
            fprintf(out, "%s\n", growth->jobs[i].line);
}

static bool lift_traces(const struct growth *growth, const struct folder *folder, kw_error *error)
{
    for (size_t i = 0; i < growth->plan->run_count; i++)
        if (growth->jobs[i].line && job_is_traced(&growth->plan->jobs[i]) &&
            !traces_lift(folder, growth->jobs[i].number, i + 1, error))
            return false;
    return true;
}

bool growth_commit(const struct growth *growth, struct folder *folder, const struct identity *next,
                   kw_error *error)
{
    char name[LINES_NAME_BYTES];
    /* A runs.csv with the old numbers must not outlast them. */
    if (!folder_replace(folder, lines_name(name, next->stage, 1), write_lines, growth, error) ||
        !lift_traces(growth, folder, error) ||
        (unlinkat(folder->fd, "runs.csv", 0) != 0 && errno != ENOENT &&
         !folder_complain(folder, "runs.csv", error)) ||
        !folder_replace(folder, "journal/identity", identity_write, next, error)) {
        traces_settle(folder, NULL);
        return false;
    }
    folder->stage = next->stage;
    return traces_settle(folder, error) && (lines_keep_only(folder->fd, folder->stage) ||
                                            folder_complain(folder, "journal", error));
}

void growth_release(struct growth *growth)
{
    for (size_t i = 0; growth->jobs && i < growth->plan->job_count; i++)
        free(growth->jobs[i].line);
    free(growth->jobs);
}
