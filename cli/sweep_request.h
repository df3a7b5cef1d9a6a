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

/* From `request->call`. Release the experiment in any case. */
bool sweep_request_read(struct sweep_request *request, kw_error *error);
