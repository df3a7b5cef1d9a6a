/* The rows of a sweep. Each is first appended to a journal, as a line of JSON; a line that a kill
 * or a full disk cut short does not parse, and its job is done again. Every writer starts a journal
 * of its own, so Slurm tasks need no lock. runs.csv is made from the journals, and replaced whole.
 */
#pragma once

#include "analysis/sweep/folder.h"

struct journal {
    const struct sweep_plan *plan;
    const struct folder *folder;
    char **lines; /* for each job; NULL until it is done */
    size_t jobs_done, runs_done;
    json_t *statuses;      /* how many runs have each */
    json_t *model_columns; /* as keys */
    json_t *offsets;       /* how far each journal has been read */
    int fd;                /* of the file that this process writes */
};

/* Close the rows in any case. */
bool journal_open(struct journal *rows, const struct sweep_plan *plan, const struct folder *folder,
                  kw_error *error);
void journal_close(struct journal *rows);

/* Takes in what other processes have added. */
bool journal_refresh(struct journal *rows, kw_error *error);

bool journal_add(struct journal *rows, json_t *row, kw_error *error);
bool journal_write_csv(const struct journal *rows, kw_error *error);

static inline bool journal_has(const struct journal *rows, const struct job *job)
{
    return rows->lines[job_index(rows->plan, job)] != NULL;
}

/* A new reference; NULL if `job` is NULL or not done. */
json_t *journal_get(const struct journal *rows, const struct job *job);
