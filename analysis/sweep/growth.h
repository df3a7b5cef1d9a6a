/* Hands the rows of a folder to a new plan that includes their runs. They are copied, under their
 * new numbers, to the journal of the next stage; replacing journal/identity then makes that the
 * one that counts. So a kill leaves the old sweep or the new, with every row. */
#pragma once

#include "analysis/sweep/folder.h"
#include "analysis/sweep/identity.h"

struct growth {
    const struct sweep_plan *plan;
    struct inherited {
        char *line;    /* NULL if the job is still to do */
        size_t number; /* that it had */
        bool timed_out;
    } * jobs;
};

/* Changes nothing. With SWEEP_REFUSED, `error` says what differs. Release it in any case. */
enum sweep_end growth_survey(struct growth *growth, const struct folder *folder,
                             const struct identity *found, const struct sweep_plan *plan,
                             kw_error *error);
bool growth_commit(const struct growth *growth, struct folder *folder, const struct identity *next,
                   kw_error *error);
void growth_release(struct growth *growth);
