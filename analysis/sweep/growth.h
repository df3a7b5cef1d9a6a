/* Lets a sweep grow: a larger plan takes over the rows that a folder already has. The rows are
 * renumbered and copied to a new set of journal files, called a stage, and replacing
 * journal/identity then switches to that stage. A kill therefore leaves either the old sweep or the
 * new one, with no row lost. */
#pragma once

#include "analysis/sweep/folder.h"
#include "analysis/sweep/identity.h"

struct growth {
    const struct sweep_plan *plan;
    struct inherited {
        char *line;    /* The job's stored row, or NULL if the job has yet to run. */
        size_t number; /* The row's number in the old plan. */
        bool timed_out;
    } * jobs;
};

/* Matches the folder's rows to the plan's jobs, without changing any file. With SWEEP_REFUSED,
 * `error` says what differs. Call growth_release even if it fails. */
enum sweep_end growth_survey(struct growth *growth, const struct folder *folder,
                             const struct identity *found, const struct sweep_plan *plan,
                             kw_error *error);
bool growth_commit(const struct growth *growth, struct folder *folder, const struct identity *next,
                   kw_error *error);
void growth_release(struct growth *growth);
