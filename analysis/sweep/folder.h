/* The folder of a sweep: whose it is, who is using it, and files that are never seen half-written.
 *
 *   experiment.ini, command.txt, runs.csv, traces/    for people and for `report`
 *   journal/identity    the plan and the build that the rows belong to
 *   journal/lock        held by the sweep that is at work
 *   journal/NAME.jsonl  the rows; see journal.h */
#pragma once

#include "analysis/sweep/plan.h"

enum sweep_end {
    SWEEP_DONE,
    SWEEP_REFUSED, /* nothing was changed */
    SWEEP_FAILED,
    SWEEP_INTERRUPTED
};

enum folder_role {
    FOLDER_RESUME,
    FOLDER_SET_ASIDE, /* another plan's or build's folder is renamed, not refused */
    FOLDER_TASK       /* a Slurm task, which works under its submitter's lock */
};

struct folder {
    const char *path;
    int fd, lock;
    bool other_build; /* made the rows that are there */
    char *set_aside;  /* the new name of the folder that was in the way */
};

/* Close the folder in any case. */
enum sweep_end folder_open(struct folder *folder, const char *path, const struct sweep_plan *plan,
                           enum folder_role role, kw_error *error);
void folder_close(struct folder *folder);

typedef void file_writer(FILE *out, const void *content);

/* On failure the file is as it was. */
bool folder_replace(const struct folder *folder, const char *name, file_writer *writer,
                    const void *content, kw_error *error);
bool folder_put_text(const struct folder *folder, const char *name, const char *text,
                     kw_error *error);

/* Describes errno, and returns false. */
bool folder_complain(const struct folder *folder, const char *name, kw_error *error);
