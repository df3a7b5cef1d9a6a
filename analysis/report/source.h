/* What one folder of a report holds besides its runs. */
#pragma once

#include "analysis/report/page.h"
#include <limits.h>

struct source {
    const char *folder;
    char experiment_path[PATH_MAX];
    struct inifile experiment; /* empty if there is none */
    char *sweep;               /* the command that made its rows, or NULL */
    struct claims claims;
};

/* Release the source in any case. */
bool source_read(struct source *source, const char *folder, kw_error *error);
void source_release(struct source *source);

/* Judges its claims by its own runs alone. `table` holds just those, or is NULL. */
bool source_judge(struct source *source, const struct table *table, kw_error *error);
/* Adds a figure for each file that `run --trace` left in the folder itself. */
bool source_add_traces(const struct source *source, struct page *page);
