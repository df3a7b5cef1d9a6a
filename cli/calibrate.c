/* The `calibrate` command prints a cost profile of this machine, or of one workload on it. */
#include "cli/workload.h"
#include <kneewarp/calibrate.h>
#include <stdio.h>
#include <stdlib.h>

static enum exit_code print_profile(const struct invocation *call, char *profile,
                                    const kw_error *error)
{
    if (!profile) {
        complain(call, "%s", error->text);
        return CODE_ERROR;
    }
    fputs(profile, stdout);
    free(profile);
    return CODE_SUCCESS;
}

static enum exit_code calibrate_workload(const struct invocation *call)
{
    const kw_model *model = choose_model(call, "calibrate");
    if (!model)
        return CODE_USAGE;
    kw_error error;
    kw_config *config = program_config(call->parts, model, &error);
    if (!config)
        return print_profile(call, NULL, &error);
    /* A profile has only one form, so --json changes nothing. */
    bool json = false;
    const enum exit_code code =
        apply_options(call, config, &json)
            ? print_profile(call, kw_calibrate_model(config, &error), &error)
            : CODE_USAGE;
    kw_config_free(config);
    return code;
}

enum exit_code command_calibrate(const struct invocation *call)
{
    if (asks_for_help(call)) {
        printf("Usage: %s calibrate [WORKLOAD [options]] > FILE.ini\n\n"
               "Measures this machine for a few seconds, and prints its cost profile.\n"
               "With a workload, which takes the options of 'run', the profile has that model's\n"
               "own costs. Use it with: --engine virtual --machine FILE.ini\n",
               call->program);
        return CODE_SUCCESS;
    }
    kw_error error;
    return call->words[0] ? calibrate_workload(call)
                          : print_profile(call, kw_calibrate(&error), &error);
}
