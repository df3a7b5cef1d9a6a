#include "cli/workload.h"

#include "base/text/hint.h"
#include <stdio.h>

static bool is_option(const char *word)
{
    return strncmp(word, "--", 2) == 0;
}

bool names_workload(const struct invocation *call)
{
    return call->words[0] && call->words[0][0] != '-';
}

static const kw_model *find_model(const struct invocation *call, const char *name)
{
    struct hint hint = {.typed = name};
    for (const kw_model *const *model = call->parts->models; *model; model++) {
        if (strcmp(name, (*model)->name) == 0)
            return *model;
        hint_consider(&hint, (*model)->name);
    }
    if (hint.nearest)
        complain(call, "unknown workload '%s'; did you mean '%s'?", name, hint.nearest);
    else
        complain(call, "unknown workload '%s'; see '%s list'", name, call->program);
    return NULL;
}

static const kw_option *find_option(const struct invocation *call, const kw_config *config,
                                    const char *name)
{
    struct hint hint = {.typed = name};
    const kw_option *option;
    for (size_t i = 0; (option = kw_config_option(config, i)); i++) {
        if (strcmp(name, option->name) == 0)
            return option;
        hint_consider(&hint, option->name);
    }
    hint_consider(&hint, "json");
    hint_consider(&hint, "help");
    if (hint.nearest)
        complain(call, "unknown option --%s; did you mean --%s?", name, hint.nearest);
    else
        complain(call, "unknown option --%s; see '%s run %s --help'", name, call->program,
                 names_workload(call) ? call->words[0] : call->parts->models[0]->name);
    return NULL;
}

/* Applies the option that starts at `words`. Returns the words used, or 0 after a mistake. */
static size_t apply_option(const struct invocation *call, kw_config *config,
                           const char *const *words)
{
    if (!is_option(words[0])) {
        complain(call, "unexpected '%s'; options are written --name value", words[0]);
        return 0;
    }
    const char *equals = strchrnul(words[0], '=');
    char name[128];
    snprintf(name, sizeof name, "%.*s", (int)(equals - words[0] - 2), words[0] + 2);
    const kw_option *option = find_option(call, config, name);
    if (!option)
        return 0;

    const char *value = *equals ? equals + 1 : NULL;
    const bool apart = !value && option->type != KW_OPTION_FLAG && words[1] && !is_option(words[1]);
    kw_error error;
    if (kw_config_set(config, name, apart ? words[1] : value, &error))
        return apart ? 2 : 1;
    complain(call, "%s", error.text);
    return 0;
}

bool apply_options(const struct invocation *call, kw_config *config, bool *json)
{
    size_t used = 1;
    for (const char *const *word = call->words + names_workload(call); used > 0 && *word;
         word += used) {
        if (strcmp(*word, "--json") == 0) {
            *json = true;
            used = 1;
        } else if (strncmp(*word, "--json=", strlen("--json=")) == 0) {
            complain(call, "--json takes no value");
            used = 0;
        } else {
            used = apply_option(call, config, word);
        }
    }
    return used > 0;
}

const kw_model *choose_model(const struct invocation *call, const char *command)
{
    if (names_workload(call))
        return find_model(call, call->words[0]);
    if (program_has_one_model(call->parts) || asks_for_help(call))
        return call->parts->models[0];
    complain(call, "%s needs a workload first, as in '%s %s %s'", command, call->program, command,
             call->parts->models[0]->name);
    return NULL;
}
