/* Claims a folder for a plan. The sweep starts, resumes or grows there, or is refused if the folder
 * holds the rows of another experiment. */
#pragma once

#include "analysis/sweep/folder.h"

enum folder_role {
    FOLDER_RESUME,
    FOLDER_SET_ASIDE, /* A folder whose rows do not fit the plan is renamed, not refused. */
    /* The caller is a Slurm task. The sweep that submitted it holds the folder's lock. */
    FOLDER_TASK
};

/* Opens the folder at `path` and claims it for the plan. Call folder_close even if it fails. */
enum sweep_end folder_claim(struct folder *folder, const char *path, const struct sweep_plan *plan,
                            enum folder_role role, kw_error *error);

/* Reports that the folder's rows are from another build, and returns SWEEP_REFUSED. */
enum sweep_end folder_refuse_build(const struct folder *folder, const struct sweep_plan *plan,
                                   kw_error *error);
