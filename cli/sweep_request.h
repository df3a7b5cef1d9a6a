/* What the command line asks of `sweep`. */
#pragma once

#include "analysis/sweep/runner.h"
#include "cli/command.h"

struct sweep_request {
    const struct invocation *call;
    const char *file, *out;
    bool dry_run, slurm, set_aside, task;
    uint64_t jobs;
    struct share share;
    struct experiment experiment;
};

/* Parses the command line in `request->call`. Release the request's experiment even if this
 * fails. */
bool sweep_request_read(struct sweep_request *request, kw_error *error);
