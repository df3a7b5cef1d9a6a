#include "analysis/sweep/old_plan.h"

#include "analysis/sweep/command.h"
#include "analysis/sweep/lines.h"
#include "analysis/sweep/plan.h"
#include "analysis/sweep/values.h"
#include "base/cpu.h"
#include <kneewarp/text.h>
#include <limits.h>
#include <stdlib.h>

enum {
    MAX_FILE_BYTES = 4 << 20
};

static char *read_file(const char *folder, const char *name)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    kw_error ignored;
    return kw_read_text(path, MAX_FILE_BYTES, &ignored);
}

/* Rebuilds the plan from the folder's experiment.ini and command.txt. A user may have edited those
 * files, so the plan may differ from the original. */
static bool plan_again(struct sweep_plan *plan, struct experiment *experiment, const char *folder,
                       const struct parts *parts)
{
    static const char *const not_of_runs[] = {"out", "jobs", "slurm", "set-aside"};
    char *command = read_file(folder, "command.txt"), *text = read_file(folder, "experiment.ini");
    json_t *options = command_options(command);
    for (size_t i = 0; i < sizeof not_of_runs / sizeof *not_of_runs; i++)
        json_object_del(options, not_of_runs[i]);
    kw_error ignored;
    bool made = text && options;
    for (void *at = json_object_iter(options); made && at; at = json_object_iter_next(options, at))
        made = experiment_override(experiment, json_object_iter_key(at),
                                   json_string_value(json_object_iter_value(at)), &ignored);
    made = made && experiment_adopt(experiment, folder, text, &ignored) &&
           plan_make(plan, experiment, parts, "", &ignored);
    json_decref(options);
    free(text);
    free(command);
    return made;
}

struct search {
    /* The lowest row number known to be a sequential baseline, not a planned run. */
    size_t first_pass;
    json_t *suspects; /* Maps a command to the number of a row that may be such a baseline. */
};

/* Looks for the rows of the sequential baselines that the planned runs were compared with. A
 * baseline has the same command as the first run that uses it, and is earlier in the journal. On
 * the virtual engine it was run with --pes 1 --extra 0, so its row may look just like that
 * run's. */
static bool look_for_passes(const char *line, void *user)
{
    struct search *search = user;
    json_t *row = json_loads(line, 0, NULL), *asked = command_options(cell_of(row, "command"));
    const size_t number = row_number(row, 2 * (size_t)SWEEP_MAX_RUNS);
    const char *extra = cell_of(asked, "extra");
    const bool served =
        extra && !cell_of(asked, "time-limit") && !cell_of(asked, "sequential-buffers");
    const bool bare =
        cell_is(row, "engine", "virtual") && cell_is(row, "pes", "1") && cell_is(row, "extra", "0");
    const bool certain =
        (cell_is(row, "engine", "sequential") && !cell_is(asked, "engine", "sequential")) ||
        (served && (!cell_of(row, "extra") || (bare && extra[strspn(extra, "0")]))) ||
        (served && bare && search->first_pass == SIZE_MAX);
    json_t *place = json_pack("[s?s?s?]", cell_of(row, "group"), cell_of(row, "repetition"),
                              cell_of(row, "command"));
    char *key = json_dumps(place, JSON_COMPACT);
    const size_t twin = (size_t)json_integer_value(json_object_get(search->suspects, key));
    if (number > 0 && (certain || twin > number))
        search->first_pass = MIN(search->first_pass, certain ? number : twin);
    else if (served && bare)
        json_object_set_new(search->suspects, key, json_integer((json_int_t)number));
    free(key);
    json_decref(place);
    json_decref(asked);
    json_decref(row);
    return true;
}

struct old_plan old_plan_recover(const char *path, int folder, const struct identity *identity,
                                 const struct parts *parts)
{
    struct experiment experiment = {0};
    struct sweep_plan plan = {0};
    struct old_plan old_plan = {0};
    if (parts && plan_again(&plan, &experiment, path, parts))
        old_plan =
            (struct old_plan){plan.run_count, plan.run_count, plan.fingerprint == identity->plan};
    plan_release(&plan);
    experiment_release(&experiment);
    if (old_plan.same_inputs)
        return old_plan;
    struct search search = {SIZE_MAX, json_object()};
    lines_read(folder, identity->stage, NULL, look_for_passes, &search);
    json_decref(search.suspects);
    old_plan.last_run = MIN(search.first_pass - 1, (size_t)SWEEP_MAX_RUNS);
    old_plan.planned = MIN(old_plan.planned, old_plan.last_run);
    return old_plan;
}
