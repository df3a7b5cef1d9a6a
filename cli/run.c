/* The `run` command configures one simulation from its arguments, runs it, and prints the
 * result. */
#include "base/text/hint.h"
#include "cli/command.h"
#include "cli/print.h"
#include "cli/watch.h"
#include <stdio.h>

static const enum exit_code exit_codes[] = {
    [KW_OK] = CODE_SUCCESS,
    [KW_OUT_OF_MEMORY] = CODE_OUT_OF_MEMORY,
    [KW_MODEL_ERROR] = CODE_ERROR,
    [KW_MISMATCH] = CODE_MISMATCH,
    [KW_INTERRUPTED] = CODE_INTERRUPTED,
    [KW_TIME_LIMIT] = CODE_SUCCESS,
    [KW_BAD_INPUT] = CODE_USAGE,
};

static bool is_option(const char *word)
{
    return strncmp(word, "--", 2) == 0;
}

static bool names_workload(const struct invocation *call)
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

static bool apply_options(const struct invocation *call, kw_config *config, bool *json)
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

static enum exit_code report(const struct invocation *call, const kw_result *result, bool json)
{
    const kw_status status = kw_result_status(result);
    if (status != KW_OK)
        complain(call, "%s", kw_result_message(result));
    if (status == KW_BAD_INPUT)
        return CODE_USAGE;
    if (call->observe)
        call->observe(result);
    if (!json) {
        print_summary(result);
    } else if (!print_json(result)) {
        complain(call, "no memory to write the result as JSON");
        return CODE_ERROR;
    }
    return exit_codes[status];
}

static enum exit_code run_configured(const struct invocation *call, kw_config *config)
{
    bool json = false;
    if (!apply_options(call, config, &json))
        return CODE_USAGE;

    struct watch watch;
    watch_begin(&watch, call);
    kw_config_on_progress(config, watch_progress, &watch);
    kw_result *result = kw_run(config);
    watch_end(&watch);
    if (!result) {
        complain(call, "no memory for the result");
        return CODE_OUT_OF_MEMORY;
    }
    const kw_field *warning = kw_result_find(result, "warning");
    if (warning->type == KW_FIELD_TEXT)
        watch_warn(&watch, warning->text);
    const enum exit_code code = report(call, result, json);
    kw_result_free(result);
    return code;
}

enum exit_code command_run(const struct invocation *call)
{
    const bool only = program_has_one_model(call->parts);
    const bool named = names_workload(call);
    const bool help = asks_for_help(call);
    if (!named && !only && !help) {
        complain(call, "run needs a workload first, as in '%s run %s'", call->program,
                 call->parts->models[0]->name);
        return CODE_USAGE;
    }
    const kw_model *model = named ? find_model(call, call->words[0]) : call->parts->models[0];
    if (!model)
        return CODE_USAGE;
    kw_error error;
    kw_config *config = program_config(call->parts, model, &error);
    if (!config) {
        complain(call, "%s", error.text);
        return CODE_ERROR;
    }
    enum exit_code code = CODE_SUCCESS;
    if (help)
        print_run_help(call, model, config, named || only);
    else
        code = run_configured(call, config);
    kw_config_free(config);
    return code;
}
