/* The `run` command configures one simulation from its arguments, runs it, and prints the
 * result. */
#include "cli/command.h"
#include "cli/print.h"
#include "cli/watch.h"
#include "cli/workload.h"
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
    const kw_model *model = choose_model(call, "run");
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
