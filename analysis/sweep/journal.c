#include "analysis/sweep/journal.h"

#include "base/text/number.h"
#include "base/text/reject.h"
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static const char suffix[] = ".jsonl";

/* The first row of a job stands. */
static bool take_line(struct journal *rows, const char *line)
{
    json_t *row = json_loads(line, 0, NULL);
    const char *run = cell_of(row, "run"), *status = cell_of(row, "status");
    uint64_t number = 0;
    const bool fresh = run && status && read_count(run, &number) && number >= 1 &&
                       number <= rows->plan->job_count && !rows->lines[number - 1];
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

static bool read_journal(struct journal *rows, int folder, const char *name)
{
    const int fd = openat(folder, name, O_RDONLY | O_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "r");
    if (!file)
        return false;
    json_int_t offset = json_integer_value(json_object_get(rows->offsets, name));
    bool taken = fseeko(file, (off_t)offset, SEEK_SET) == 0;
    char *line = NULL;
    size_t capacity = 0;
    for (ssize_t length;
         taken && (length = getline(&line, &capacity, file)) > 0 && line[length - 1] == '\n';
         offset += length)
        taken = take_line(rows, line);
    json_object_set_new(rows->offsets, name, json_integer(offset));
    taken = taken && !ferror(file);
    free(line);
    fclose(file);
    return taken;
}

static int is_journal(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return dot && strcmp(dot, suffix) == 0;
}

bool journal_refresh(struct journal *rows, kw_error *error)
{
    struct dirent **entries = NULL;
    const int folder = openat(rows->folder->fd, "journal", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const int count = folder < 0 ? -1 : scandirat(folder, ".", &entries, is_journal, versionsort);
    bool complete = count >= 0;
    for (int i = 0; i < count; i++) {
        complete = complete && read_journal(rows, folder, entries[i]->d_name);
        free(entries[i]);
    }
    if (!complete)
        reject(error, "cannot read %s/journal: %s", rows->folder->path, strerror(errno));
    free(entries);
    if (folder >= 0)
        close(folder);
    return complete;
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
        char name[48];
        snprintf(name, sizeof name, "journal/%zu%s", number, suffix);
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
                       fdatasync(rows->fd) == 0 && take_line(rows, line);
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

/* A row stays on one line, and a spreadsheet takes no text for a formula. */
static void put_cell(FILE *out, const char *text)
{
    double number;
    const bool quoted = strpbrk(text, ",\";") != NULL;
    if (quoted)
        fputc('"', out);
    if (*text && strchr("=+-@\t\r\n", *text) && !read_real(text, &number) &&
        strcmp(text, "-inf") != 0)
        fputc('\'', out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    }
    if (quoted)
        fputc('"', out);
}

struct sheet {
    const struct journal *rows;
    const char **columns;
    size_t width;
};

static void write_sheet(FILE *out, const void *content)
{
    const struct sheet *sheet = content;
    const struct sweep_plan *plan = sheet->rows->plan;
    for (size_t i = 0; i < sheet->width; i++) {
        put_cell(out, sheet->columns[i]);
        fputc(i + 1 < sheet->width ? ',' : '\n', out);
    }
    for (size_t run = 0; run < plan->run_count; run++) {
        json_t *row = journal_get(sheet->rows, &plan->jobs[run]);
        for (size_t i = 0; row && i < sheet->width; i++) {
            const char *cell = cell_of(row, sheet->columns[i]);
            put_cell(out, cell ? cell : "");
            fputc(i + 1 < sheet->width ? ',' : '\n', out);
        }
        json_decref(row);
    }
}

static void add_columns(struct sheet *sheet, json_t *names)
{
    for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at))
        sheet->columns[sheet->width++] = json_object_iter_key(at);
}

static int by_name(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

bool journal_write_csv(const struct journal *rows, kw_error *error)
{
    const size_t known = json_object_size(rows->plan->columns);
    const size_t found = json_object_size(rows->model_columns);
    struct sheet sheet = {rows, calloc(known + found, sizeof *sheet.columns), 0};
    if (!sheet.columns)
        return reject(error, "no memory for the columns");
    add_columns(&sheet, rows->plan->columns);
    add_columns(&sheet, rows->model_columns);
    /* The header must not depend on which run ended first. */
    qsort(sheet.columns + known, found, sizeof *sheet.columns, by_name);
    const bool written = folder_replace(rows->folder, "runs.csv", write_sheet, &sheet, error);
    free(sheet.columns);
    return written;
}
