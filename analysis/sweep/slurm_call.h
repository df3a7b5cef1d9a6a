/* Runs one of Slurm's commands, so that it sees the jobs that sbatch makes for this user. */
#pragma once

#include <kneewarp/run.h>

enum {
    SLURM_MAX_WORDS = 24
};

struct reply {
    bool succeeded;
    char out[1 << 16], err[2048]; /* The start of the standard output and standard error. */
};

/* Runs the command in `words`, which ends with NULL, and returns false if it cannot be started. The
 * command's standard error is also copied to ours. */
bool slurm_call(const char *const *words, struct reply *reply, kw_error *error);

/* Returns whether the command failed because Slurm's controller was busy or unreachable. The
 * request may have been carried out all the same. */
bool reply_is_outage(const struct reply *reply);
