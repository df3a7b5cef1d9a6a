/* A source is one folder given to a report, with its experiment file, command, claims and
 * traces. */
#pragma once

#include "analysis/report/page.h"
#include <limits.h>

struct source {
    const char *folder;
    char experiment_path[PATH_MAX];
    struct inifile experiment; /* This is empty if the folder has no experiment file. */
    char *sweep;               /* The command that made the folder's rows, or NULL. */
    struct claims claims;
};

/* Reads the folder into `source`. The caller releases the source even if this fails. */
bool source_read(struct source *source, const char *folder, kw_error *error);
void source_release(struct source *source);

/* Tests the [claim] sections of the folder's experiment against that folder's runs only. `table`
 * holds just those runs; if it is NULL, they are read from the folder. */
bool source_judge(struct source *source, const struct table *table, kw_error *error);
/* Adds a figure for each file that `run --trace` left in the folder itself. */
bool source_add_traces(const struct source *source, struct page *page);
