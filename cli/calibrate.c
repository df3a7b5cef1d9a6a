/* The `calibrate` command prints this machine's cost profile. */
#include "cli/command.h"
#include <kneewarp/calibrate.h>
#include <stdio.h>
#include <stdlib.h>

enum exit_code command_calibrate(const struct invocation *call)
{
    if (asks_for_help(call)) {
        printf("Usage: %s calibrate > FILE.ini\n\nMeasures this machine for a few seconds, and "
               "prints its cost profile.\nUse it with: --engine virtual --machine FILE.ini\n",
               call->program);
        return CODE_SUCCESS;
    }
    if (call->words[0]) {
        complain(call, "calibrate takes no arguments, but was given '%s'", call->words[0]);
        return CODE_USAGE;
    }
    kw_error error;
    char *profile = kw_calibrate(&error);
    if (!profile) {
        complain(call, "%s", error.text);
        return CODE_ERROR;
    }
    fputs(profile, stdout);
    free(profile);
    return CODE_SUCCESS;
}
