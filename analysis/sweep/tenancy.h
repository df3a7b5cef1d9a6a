/* Decides whether a plan may have a folder, and makes the folder the plan's. */
#pragma once

#include "analysis/sweep/folder.h"

enum folder_role {
    FOLDER_RESUME,
    FOLDER_SET_ASIDE, /* a folder that would be refused for its rows is renamed */
    FOLDER_TASK       /* a Slurm task, which works under its submitter's lock */
};

/* Close the folder in any case. */
enum sweep_end tenancy_begin(struct folder *folder, const char *path, const struct sweep_plan *plan,
                             enum folder_role role, kw_error *error);

/* Says that the folder's rows are from another build. */
enum sweep_end tenancy_refuse_build(const struct folder *folder, const struct sweep_plan *plan,
                                    kw_error *error);
