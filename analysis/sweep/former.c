#include "analysis/sweep/former.h"

#include "analysis/sweep/command.h"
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

bool former_open(struct former *former, const char *folder, const struct parts *parts)
{
    static const char *const not_of_runs[] = {"out", "jobs", "slurm", "set-aside"};
    *former = (struct former){0};
    char *command = read_file(folder, "command.txt"), *text = read_file(folder, "experiment.ini");
    json_t *options = command_options(command);
    for (size_t i = 0; i < sizeof not_of_runs / sizeof *not_of_runs; i++)
        json_object_del(options, not_of_runs[i]);
    kw_error ignored;
    bool made = text && options;
    for (void *at = json_object_iter(options); made && at; at = json_object_iter_next(options, at))
        made = experiment_override(&former->experiment, json_object_iter_key(at),
                                   json_string_value(json_object_iter_value(at)), &ignored);
    made = made && experiment_adopt(&former->experiment, folder, text, &ignored) &&
           plan_make(&former->plan, &former->experiment, parts, "", &ignored);
    json_decref(options);
    free(text);
    free(command);
    return made;
}

void former_close(struct former *former)
{
    plan_release(&former->plan);
    experiment_release(&former->experiment);
}
