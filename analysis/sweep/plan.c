#include "analysis/sweep/plan.h"

#include "analysis/sweep/command.h"
#include "base/text/reject.h"
#include <inttypes.h>
#include <stdlib.h>
#include <xxhash.h>

char *plan_command(const struct sweep_plan *plan, const struct job *job)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    put_shell_word(out, plan->program);
    fputs(" run ", out);
    put_shell_word(out, job->point->model->name);
    const char *name;
    json_t *setting;
    json_object_foreach(job->point->options, name, setting)
    {
        const char *value = json_string_value(setting);
        if (strcmp(name, "seed") == 0 || strcmp(name, "trace") == 0)
            continue;
        const bool joined = *value == '-' || !strcmp(value, "true") || !strcmp(value, "false");
        fprintf(out, " --%s%c", name, joined ? '=' : ' ');
        put_shell_word(out, value);
    }
    fprintf(out, " --seed %" PRIu64, job->seed);
    if (job_is_traced(job))
        fprintf(out, " --trace trace-%zu.csv", job_index(plan, job) + 1);
    fclose(out);
    return text;
}

static struct job run_at(const struct point *point, uint64_t repetition)
{
    const char *seed = cell_of(point->options, "seed");
    struct job job = {.point = point, .repetition = repetition, .seed = 1};
    job.kind = cell_is(point->options, "engine", "virtual") ? JOB_VIRTUAL_RUN : JOB_TIMED_RUN;
    if (seed)
        read_count(seed, &job.seed);
    job.seed += point->seed_swept ? 0 : repetition;
    return job;
}

static bool needs_reference(const struct job *job)
{
    const json_t *options = job->point->options;
    if (cell_of(options, "time-limit") ||
        (cell_of(options, "stop-at") && !point_model_has(job->point, "stop-at")) ||
        cell_of(options, "sequential-buffers") ||
        (cell_of(options, "sequential-bytes") && !point_model_has(job->point, "sequential-bytes")))
        return false;
    return cell_of(options, "extra") ||
           (job->kind == JOB_TIMED_RUN && !cell_is(options, "engine", "sequential"));
}

char *job_simulation_key(const struct job *job)
{
    json_t *options = point_model_options(job->point);
    json_object_set_new(options, "seed",
                        json_sprintf("%s %" PRIu64, job->point->model->name, job->seed));
    char *key = json_dumps(options, JSON_COMPACT);
    json_decref(options);
    return key;
}

static bool share_reference(struct sweep_plan *plan, struct job *run, json_t *indices)
{
    char *key = job_simulation_key(run);
    if (key && !json_object_get(indices, key) &&
        json_object_set_new(indices, key, json_integer((json_int_t)plan->job_count)) == 0) {
        plan->jobs[plan->job_count] = *run;
        plan->jobs[plan->job_count++].kind = JOB_VIRTUAL_REFERENCE;
    }
    const json_t *index = json_object_get(indices, key);
    free(key);
    if (!index)
        return false;
    struct job *reference = &plan->jobs[json_integer_value(index)];
    if (job_is_timed(run))
        reference->kind = JOB_TIMED_REFERENCE;
    run->reference = reference;
    return true;
}

static bool add_jobs(struct sweep_plan *plan)
{
    const struct grid *grid = &plan->grid;
    plan->job_count = plan->run_count = grid->count * plan->experiment->repetitions;
    plan->jobs = calloc(2 * plan->run_count, sizeof *plan->jobs);
    json_t *indices = json_object();
    bool added = plan->jobs != NULL;
    for (size_t i = 0; added && i < plan->run_count; i++) {
        struct job *run = &plan->jobs[i];
        *run = run_at(&grid->points[i % grid->count], i / grid->count);
        added = !needs_reference(run) || share_reference(plan, run, indices);
    }
    json_decref(indices);
    return added;
}

static void mix(uint64_t *hash, const char *text)
{
    *hash = XXH64(text, strlen(text) + 1, *hash);
}

/* Mixes a file's contents into `hash`. `seen` caches the hash of each file, since many runs name
 * the same one. */
static void mix_file(uint64_t *hash, const char *path, json_t *seen)
{
    const json_t *known = json_object_get(seen, path);
    const uint64_t contents = known ? (uint64_t)json_integer_value(known) : hash_of_file(path);
    json_object_set_new_nocheck(seen, path, json_integer((json_int_t)contents));
    *hash = XXH64(&contents, sizeof contents, *hash);
}

/* Hashes everything that decides the runs. That includes the input files, because editing one
 * before a sweep resumes changes the runs as much as an option does. */
static void take_fingerprint(struct sweep_plan *plan)
{
    const double head[] = {(double)plan->experiment->repetitions, plan->experiment->timeout};
    uint64_t hash = XXH64(head, sizeof head, 0);
    for (size_t i = 0; i < plan->grid.count; i++) {
        const struct point *point = &plan->grid.points[i];
        mix(&hash, point_group(point));
        mix(&hash, point->model->name);
        const char *name;
        json_t *value;
        json_object_foreach(point->options, name, value)
        {
            mix(&hash, name);
            mix(&hash, json_string_value(value));
        }
        const char *path;
        for (size_t at = 0; point_next_input(point, &at, &path);)
            mix_file(&hash, path, plan->inputs);
    }
    plan->fingerprint = hash;
}

bool plan_make(struct sweep_plan *plan, const struct experiment *experiment,
               const struct parts *parts, const char *program, kw_error *error)
{
    *plan = (struct sweep_plan){.program = program, .parts = parts, .experiment = experiment};
    if (!grid_lay_out(&plan->grid, experiment, parts, error))
        return false;
    plan->columns = row_first_columns();
    plan->inputs = json_object();
    if (!plan->columns || !plan->inputs || !add_jobs(plan))
        return reject(error, "no memory for the plan");
    take_fingerprint(plan);
    return true;
}

void plan_release(struct sweep_plan *plan)
{
    grid_release(&plan->grid);
    free(plan->jobs);
    json_decref(plan->columns);
    json_decref(plan->inputs);
}
