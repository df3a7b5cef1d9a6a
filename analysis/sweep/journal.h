/* The rows of a sweep. Each is first appended to a journal, as a line of JSON; a line that a kill
 * or a full disk cut short does not parse, and its job is done again. Every writer starts a journal
 * of its own, so Slurm tasks need no lock. runs.csv is made from the journals, and replaced whole.
 */
#pragma once

#include "analysis/sweep/folder.h"

struct journal {
    const struct sweep_plan *plan;
    const struct folder *folder;
    char **lines; /* Each job's row as JSON, or NULL until the job is done. */
    size_t jobs_done, runs_done;
    json_t *statuses;      /* Maps each status to the number of runs that ended with it. */
    json_t *model_columns; /* Its keys name the models' own result columns. */
    json_t *offsets;       /* Records how far each journal file has been read. */
    int fd;                /* The journal file that this process appends to. */
};

/* Reads the rows that the folder already has. Call journal_close even if it fails. */
bool journal_open(struct journal *rows, const struct sweep_plan *plan, const struct folder *folder,
                  kw_error *error);
void journal_close(struct journal *rows);

/* Reads the rows that other processes have added since the last call. */
bool journal_refresh(struct journal *rows, kw_error *error);

bool journal_add(struct journal *rows, json_t *row, kw_error *error);
bool journal_write_csv(const struct journal *rows, kw_error *error);

static inline bool journal_has(const struct journal *rows, const struct job *job)
{
    return rows->lines[job_index(rows->plan, job)] != NULL;
}

/* Returns a new reference to the job's row, or NULL if `job` is NULL or not done. */
json_t *journal_get(const struct journal *rows, const struct job *job);
