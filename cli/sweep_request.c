#include "cli/sweep_request.h"

#include "analysis/sweep/slurm_array.h"
#include "base/text/hint.h"
#include "base/text/number.h"
#include "base/text/reject.h"
#include <sys/stat.h>

enum {
    MAX_JOBS = 4096
};

static bool is_run_option(const struct invocation *call, const char *name, kw_option_type *type)
{
    bool found = false;
    for (const kw_model *const *model = call->parts->models; !found && *model; model++) {
        kw_config *config = kw_config_new(*model, NULL);
        const kw_option *option;
        for (size_t i = 0; config && !found && (option = kw_config_option(config, i)); i++)
            if ((found = strcmp(option->name, name) == 0))
                *type = strcmp(name, "trace") == 0 ? KW_OPTION_FLAG : option->type;
        kw_config_free(config);
    }
    return found;
}

static bool *find_switch(struct sweep_request *request, const char *name)
{
    return strcmp(name, "dry-run") == 0     ? &request->dry_run
           : strcmp(name, "slurm") == 0     ? &request->slurm
           : strcmp(name, "set-aside") == 0 ? &request->set_aside
                                            : NULL;
}

static bool take_option(struct sweep_request *request, const char *name, const char *value,
                        kw_error *error)
{
    static const char *const own[] = {"out", "jobs", "dry-run", "slurm", "set-aside"};
    struct hint hint = {.typed = name};
    for (size_t i = 0; i < sizeof own / sizeof *own; i++)
        hint_consider(&hint, own[i]);
    kw_option_type type = KW_OPTION_TEXT;
    if (!is_run_option(request->call, name, &type) && hint.nearest &&
        strcmp(hint.typed, hint.nearest) != 0)
        return reject(error, "unknown option --%s; did you mean --%s?", name, hint.nearest);
    if (!value && type == KW_OPTION_FLAG)
        value = "true";
    if (!value || !*value)
        return reject(error, "--%s needs a value, or is unknown; see '%s sweep --help'", name,
                      request->call->program);
    if (strcmp(name, "out") == 0) {
        request->out = value;
        return true;
    }
    if (strcmp(name, "jobs") == 0)
        return (read_count(value, &request->jobs) && request->jobs > 0 &&
                request->jobs <= MAX_JOBS) ||
               reject(error, "--jobs takes a whole number from 1 to %d", MAX_JOBS);
    if (strcmp(name, "task") == 0)
        return (request->task = array_read_share(value, &request->share)) ||
               reject(error, "--task is for the tasks that --slurm submits");
    return experiment_override(&request->experiment, name, value, error);
}

static bool read_words(struct sweep_request *request, kw_error *error)
{
    for (const char *const *word = request->call->words; *word; word++) {
        if (strncmp(*word, "--", 2) != 0) {
            if (request->file)
                return reject(error, "unexpected '%s'; sweep takes one experiment file", *word);
            request->file = *word;
            continue;
        }
        const char *equals = strchrnul(*word, '='), *value = *equals ? equals + 1 : NULL;
        char name[128];
        snprintf(name, sizeof name, "%.*s", (int)(equals - *word - 2), *word + 2);
        bool *flag = find_switch(request, name);
        if (flag && value)
            return reject(error, "--%s takes no value", name);
        if (!flag && !value && word[1] && strncmp(word[1], "--", 2) != 0)
            value = *++word;
        if (flag)
            *flag = true;
        else if (!take_option(request, name, value, error))
            return false;
    }
    return true;
}

/* Reads the named file or built-in experiment. A file takes priority over a built-in of the same
 * name. A folder does not, since it may well hold that experiment's results. */
static bool read_experiment(struct sweep_request *request, kw_error *error)
{
    if (!request->file || !(request->out || request->dry_run))
        return reject(error, "sweep needs a file and a folder, as in '%s sweep FILE.ini --out DIR'",
                      request->call->program);
    struct stat status;
    struct hint hint = {.typed = request->file};
    const bool is_file = stat(request->file, &status) == 0 && !S_ISDIR(status.st_mode);
    for (const struct built_in_experiment *each = request->call->experiments;
         !is_file && each->name; each++) {
        if (strcmp(each->name, request->file) == 0)
            return experiment_adopt(&request->experiment, each->name, each->text, error);
        hint_consider(&hint, each->name);
    }
    if (experiment_read(&request->experiment, request->file, error))
        return true;
    const kw_error cause = *error;
    return hint.nearest &&
           reject(error, "%s; did you mean the built-in '%s'?", cause.text, hint.nearest);
}

bool sweep_request_read(struct sweep_request *request, kw_error *error)
{
    return read_words(request, error) && read_experiment(request, error);
}
