/* The folder of a sweep: who is using it, and files that are never seen half-written.
 *
 *   experiment.ini, command.txt, runs.csv, traces/    for people and for `report`
 *   journal/identity    whose the rows are; see identity.h
 *   journal/lock        its first byte is locked by the sweep at work, its second by Slurm's tasks
 *   journal/NAME.jsonl  the rows; see journal.h */
#pragma once

#include "analysis/sweep/plan.h"

enum sweep_end {
    SWEEP_DONE,
    SWEEP_REFUSED, /* nothing was changed */
    SWEEP_FAILED,
    SWEEP_INTERRUPTED
};

struct folder {
    const char *path;
    int fd, lock;
    uint64_t stage;
    int no_locks;     /* the errno of a file system that has none; else 0 */
    bool other_build; /* made the rows that are there */
    char *set_aside;  /* the new name of the folder that was in the way */
};

/* Makes, opens and locks the folder. It is refused if it has a sweep's files but no journal. */
enum sweep_end folder_enter(struct folder *folder, const struct experiment *experiment, bool task,
                            kw_error *error);
/* Renames it PATH.old-N, and leaves it. */
bool folder_move_away(struct folder *folder, kw_error *error);
void folder_close(struct folder *folder);

/* False if a Slurm task is at work. Otherwise none can start until they are admitted again. */
bool folder_exclude_tasks(const struct folder *folder, kw_error *error);
void folder_admit_tasks(const struct folder *folder);

typedef void file_writer(FILE *out, const void *content);

/* On failure the file is as it was. */
bool folder_replace(const struct folder *folder, const char *name, file_writer *writer,
                    const void *content, kw_error *error);
bool folder_put_text(const struct folder *folder, const char *name, const char *text,
                     kw_error *error);

/* Describes errno, and returns false. */
bool folder_complain(const struct folder *folder, const char *name, kw_error *error);
