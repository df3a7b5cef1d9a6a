#include "analysis/sweep/journal.h"

#include "analysis/sweep/lines.h"
#include "base/text/reject.h"
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* Takes in one journal line. If a job has several rows, only the first counts. */
static bool take_line(const char *line, void *user)
{
    struct journal *rows = user;
    json_t *row = json_loads(line, 0, NULL);
    const char *status = cell_of(row, "status");
    const size_t number = row_number(row, rows->plan->job_count);
    const bool fresh = number > 0 && !rows->lines[number - 1];
    const bool kept = fresh && (rows->lines[number - 1] = strdup(line));
    rows->jobs_done += kept;
    if (kept && number <= rows->plan->run_count) {
        rows->runs_done++;
        const json_int_t before = json_integer_value(json_object_get(rows->statuses, status));
        json_object_set_new(rows->statuses, status, json_integer(before + 1));
        for (void *at = json_object_iter(row); at; at = json_object_iter_next(row, at))
            if (!json_object_get(rows->plan->columns, json_object_iter_key(at)))
                json_object_set_new(rows->model_columns, json_object_iter_key(at), json_null());
    }
    json_decref(row);
    return kept || !fresh;
}

bool journal_refresh(struct journal *rows, kw_error *error)
{
    return lines_read(rows->folder->fd, rows->folder->stage, rows->offsets, take_line, rows) ||
           reject(error, "cannot read %s/journal: %s", rows->folder->path, strerror(errno));
}

bool journal_open(struct journal *rows, const struct sweep_plan *plan, const struct folder *folder,
                  kw_error *error)
{
    *rows = (struct journal){.plan = plan,
                             .folder = folder,
                             .lines = calloc(plan->job_count, sizeof *rows->lines),
                             .statuses = json_object(),
                             .model_columns = json_object(),
                             .offsets = json_object(),
                             .fd = -1};
    if (!rows->lines || !rows->statuses || !rows->model_columns || !rows->offsets)
        return reject(error, "no memory for the rows");
    return journal_refresh(rows, error);
}

void journal_close(struct journal *rows)
{
    for (size_t i = 0; rows->lines && i < rows->plan->job_count; i++)
        free(rows->lines[i]);
    free(rows->lines);
    json_decref(rows->statuses);
    json_decref(rows->model_columns);
    json_decref(rows->offsets);
    if (rows->fd >= 0)
        close(rows->fd);
}

static bool start_journal(struct journal *rows)
{
    for (size_t number = json_object_size(rows->offsets) + 1; rows->fd < 0; number++) {
        char name[LINES_NAME_BYTES];
        lines_name(name, rows->folder->stage, number);
        rows->fd = openat(rows->folder->fd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (rows->fd < 0 && errno != EEXIST)
            return false;
    }
    return true;
}

bool journal_add(struct journal *rows, json_t *row, kw_error *error)
{
    char *line = json_dumps(row, JSON_COMPACT);
    const bool added = line && start_journal(rows) && dprintf(rows->fd, "%s\n", line) > 0 &&
                       fdatasync(rows->fd) == 0 && take_line(line, rows);
    if (!added)
        folder_complain(rows->folder, "journal", error);
    free(line);
    return added;
}

json_t *journal_get(const struct journal *rows, const struct job *job)
{
    const char *line = job ? rows->lines[job_index(rows->plan, job)] : NULL;
    return line ? json_loads(line, 0, NULL) : NULL;
}

struct sheet {
    const struct journal *rows;
    json_t *columns;
};

static void write_sheet(FILE *out, const void *content)
{
    const struct sheet *sheet = content;
    lines_put_csv(out, sheet->rows->lines, sheet->rows->plan->run_count, sheet->columns);
}

static int by_name(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

bool journal_write_csv(const struct journal *rows, kw_error *error)
{
    const char **names = calloc(json_object_size(rows->model_columns) + 1, sizeof *names);
    if (!names)
        return reject(error, "no memory for the columns");
    size_t count = 0;
    for (void *at = json_object_iter(rows->model_columns); at;
         at = json_object_iter_next(rows->model_columns, at))
        names[count++] = json_object_iter_key(at);
    /* The columns are sorted so that the header does not depend on which run ended first. */
    qsort(names, count, sizeof *names, by_name);
    const struct sheet sheet = {rows, json_copy(rows->plan->columns)};
    bool written = sheet.columns != NULL;
    for (size_t i = 0; written && i < count; i++)
        written = json_object_set_new(sheet.columns, names[i], json_null()) == 0;
    written = written ? folder_replace(rows->folder, "runs.csv", write_sheet, &sheet, error)
                      : reject(error, "no memory for the columns");
    json_decref(sheet.columns);
    free(names);
    return written;
}
