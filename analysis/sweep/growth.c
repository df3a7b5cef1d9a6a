#include "analysis/sweep/growth.h"

#include "analysis/sweep/canonical.h"
#include "analysis/sweep/child.h"
#include "analysis/sweep/command.h"
#include "analysis/sweep/job_run.h"
#include "analysis/sweep/lines.h"
#include "analysis/sweep/old_plan.h"
#include "analysis/sweep/traces.h"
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
    /* The stored rows that no job of the new plan has taken yet, indexed by their run number in the
     * old plan. */
    char **lines;
    size_t last;
    struct old_plan old_plan;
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

/* Returns the string by which stored rows are matched to jobs, which the caller frees. It takes
 * ownership of `form`. */
static char *key_of(json_t *form, bool reference, const char *group, const char *repetition)
{
    json_t *whole = json_pack("[obs?s?]", form, reference, group, repetition);
    char *key = json_dumps(whole, JSON_COMPACT | JSON_SORT_KEYS);
    json_decref(whole);
    return key;
}

/* Lists the jobs that have no row yet. The result maps each string from `key_of` to the indexes of
 * its jobs, in descending order. */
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
        char *key = key_of(canonical_of_job(survey->rules, job), i >= plan->run_count,
                           in_place ? point_group(job->point) : NULL, in_place ? repetition : NULL);
        if (!json_object_get(vacancies, key))
            json_object_set_new(vacancies, key, json_array());
        json_array_append_new(json_object_get(vacancies, key), json_integer((json_int_t)i));
        free(key);
    }
    return vacancies;
}

/* Returns whether a stored row can be reused for the job. A sequential run that speedups are based
 * on must have done the model's synthetic work, which the virtual engine skips. Release 0.1.0 did
 * not record that, so it is inferred from the command. */
static bool can_serve(const json_t *row, const struct job *job)
{
    if (job->kind != JOB_TIMED_REFERENCE || cell_of(row, "pass.timed"))
        return job->kind != JOB_TIMED_REFERENCE || cell_is(row, "pass.timed", "true");
    json_t *asked = command_options(cell_of(row, "command"));
    const bool timed = !cell_is(asked, "engine", "virtual");
    json_decref(asked);
    return timed;
}

/* Gives stored rows to matching jobs. The first call sets `in_place`, which also requires the same
 * group and repetition, so that rows move only if they must. */
static void place_rows(struct survey *survey, bool in_place)
{
    const struct sweep_plan *plan = survey->growth->plan;
    json_t *vacancies = list_vacancies(survey, in_place);
    for (size_t i = 0; i < survey->last; i++) {
        json_t *row = survey->lines[i] ? json_loads(survey->lines[i], 0, NULL) : NULL;
        if (!row)
            continue;
        const bool reference = i >= survey->old_plan.last_run;
        char *key = key_of(canonical_of_row(survey->rules, row, reference), reference,
                           in_place ? cell_of(row, "group") : NULL,
                           in_place ? cell_of(row, "repetition") : NULL);
        json_t *jobs = json_object_get(vacancies, key);
        const size_t count = json_array_size(jobs);
        const size_t index = (size_t)json_integer_value(json_array_get(jobs, count - 1));
        if (count > 0 && can_serve(row, &plan->jobs[index])) {
            survey->growth->jobs[index] = (struct inherited){
                survey->lines[i], i + 1, child_timed_out_before(row, plan->experiment->timeout)};
            survey->lines[i] = NULL;
            json_array_remove(jobs, count - 1);
        }
        free(key);
        json_decref(row);
    }
    json_decref(vacancies);
}

/* Checks that the new plan has a job for every stored run. A sequential run that was made only for
 * other runs to be compared with may be dropped. */
static bool every_run_has_a_place(const struct survey *survey, kw_error *error)
{
    json_t *example = NULL;
    size_t count = 0;
    for (size_t i = 0; i < survey->last; i++) {
        json_t *row = survey->lines[i] ? json_loads(survey->lines[i], 0, NULL) : NULL;
        if (row && i < survey->old_plan.last_run && count++ == 0)
            example = json_incref(row);
        json_decref(row);
    }
    if (count == 0)
        return true;
    kw_error difference;
    canonical_explain(survey->rules, example, survey->growth->plan, &difference);
    json_decref(example);
    return reject(error, "this sweep lacks %zu of its runs. Its %s", count, difference.text);
}

/* Returns the path of an input file of the job that may have changed since the rows were made, or
 * NULL. */
static const char *changed_input(const struct survey *survey, const struct job *job)
{
    const char *path;
    for (size_t at = 0; point_next_input(job->point, &at, &path);) {
        const uint64_t contents =
            (uint64_t)json_integer_value(json_object_get(survey->growth->plan->inputs, path));
        if (survey->found->runs ? !identity_has_input(survey->found, path, contents)
                                : contents != 0 && !survey->old_plan.same_inputs)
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

/* Drops the rows that timed out under a shorter time limit, so that they run again. If a sequential
 * baseline run (`reference`) timed out, the runs on threads that are compared with it have no
 * speedup, so they run again too. */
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
        if (row && job_relabel(growth->plan, &growth->plan->jobs[i], row))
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
                            .rules = canonical_rules(plan->parts, !released && found->has_build),
                            .lines = calloc(MOST_JOBS, sizeof *survey.lines),
                            .old_plan = {.last_run = found->runs}};
    if (released)
        survey.old_plan = old_plan_recover(folder->path, folder->fd, found, plan->parts);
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
    /* The old runs.csv is deleted before journal/identity switches to the new plan, because its run
     * numbers would be wrong afterwards. */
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
