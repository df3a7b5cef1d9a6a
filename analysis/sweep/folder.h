/* The folder of a sweep: who is using it, and files that are never seen half-written.
 *
 *   experiment.ini, command.txt, runs.csv, traces/    for people and for `report`
 *   journal/identity    which plan and build made the rows; see identity.h
 *   journal/lock        its first byte is locked by the sweep at work, its second by Slurm's tasks
 *   journal/NAME.jsonl  the rows; see journal.h */
#pragma once

#include "analysis/sweep/plan.h"

enum sweep_end {
    SWEEP_DONE,
    SWEEP_REFUSED, /* The sweep did not start, and nothing was changed. */
    SWEEP_FAILED,
    SWEEP_INTERRUPTED
};

struct folder {
    const char *path;
    int fd, lock;
    uint64_t stage;
    int no_locks;     /* The errno from locking if the file system has no locks, otherwise 0. */
    bool other_build; /* Whether another build of the program made the folder's rows. */
    char *set_aside;  /* The new name of the old folder, if --set-aside renamed it. */
};

/* Creates, opens and locks the folder. A folder that has a sweep's file names but no journal is
 * refused, so that a user's own files are not overwritten. */
enum sweep_end folder_enter(struct folder *folder, const struct experiment *experiment, bool task,
                            kw_error *error);
/* Renames the folder to PATH.old-N and stops using it. */
bool folder_move_away(struct folder *folder, kw_error *error);
void folder_close(struct folder *folder);

/* Keeps Slurm tasks from starting until folder_admit_tasks is called. It returns false if a task is
 * already running. */
bool folder_exclude_tasks(const struct folder *folder, kw_error *error);
void folder_admit_tasks(const struct folder *folder);

typedef void file_writer(FILE *out, const void *content);

/* Replaces the file `name` atomically with what `writer` writes. On failure the old file is
 * unchanged. */
bool folder_replace(const struct folder *folder, const char *name, file_writer *writer,
                    const void *content, kw_error *error);
bool folder_put_text(const struct folder *folder, const char *name, const char *text,
                     kw_error *error);

/* Reports errno as an error about the file `name`, and returns false. */
bool folder_complain(const struct folder *folder, const char *name, kw_error *error);
