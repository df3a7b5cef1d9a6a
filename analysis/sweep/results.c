#include "analysis/sweep/results.h"

#include "analysis/sweep/identity.h"
#include "analysis/sweep/join.h"
#include "analysis/sweep/lines.h"
#include "analysis/sweep/old_plan.h"
#include "analysis/sweep/row.h"
#include "base/cpu.h"
#include "base/text/reject.h"
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static const char sheet_name[] = "runs.csv";

/* The finished runs that a sweep folder's journal files record. */
struct finished {
    struct old_plan plan;
    char **lines; /* Each run's row as JSON, indexed by run. */
    size_t count, last;
    json_t *columns;
};

static bool take_run(const char *line, void *user)
{
    struct finished *runs = user;
    json_t *row = json_loads(line, 0, NULL);
    const size_t number = row_number(row, runs->plan.last_run);
    const bool fresh = number > 0 && !runs->lines[number - 1];
    const bool kept = fresh && (runs->lines[number - 1] = strdup(line));
    if (kept) {
        runs->count++;
        runs->last = MAX(runs->last, number);
        for (void *at = json_object_iter(row); at; at = json_object_iter_next(row, at))
            if (!json_object_get(runs->columns, json_object_iter_key(at)))
                json_object_set_new(runs->columns, json_object_iter_key(at), json_null());
    }
    json_decref(row);
    return kept || !fresh;
}

static struct table *tabulate(const struct finished *runs, const char *path, kw_error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (out)
        lines_put_csv(out, runs->lines, runs->last, runs->columns);
    static const char *const header[] = {"run", "group", "repetition", NULL};
    struct table *table = NULL;
    if (out && fclose(out) == 0)
        table =
            table_parse(path, text, size,
                        &(struct table_hints){.columns = header, .decimal = DECIMAL_POINT}, error);
    else
        reject_at(error, path, 0, "no memory to read it");
    free(text);
    return table;
}

static void note_missing(struct results_source *source, const struct finished *runs, size_t done)
{
    const size_t planned = runs->plan.planned;
    if (done < MAX(planned, runs->last))
        snprintf(source->note, sizeof source->note, "unfinished: %zu of %s%zu runs", done,
                 planned < runs->last ? "at least " : "", MAX(planned, runs->last));
}

/* Reads a sweep's rows. It prefers runs.csv, because messages can then cite its line numbers, and
 * uses the journals only if they have more runs. */
static struct table *read_sweep(struct results_source *source, const char *path, int folder,
                                const struct identity *identity, const struct table_hints *hints,
                                const struct parts *parts, kw_error *error)
{
    struct table *table = table_read(path, hints, error);
    if (table && identity->runs > 0 && table_rows(table) >= identity->runs)
        return table;
    struct finished runs = {.plan = {identity->runs, identity->runs, true},
                            .columns = row_first_columns()};
    if (identity->runs == 0)
        runs.plan = old_plan_recover(source->folder, folder, identity, parts);
    runs.lines = calloc(runs.plan.last_run + 1, sizeof *runs.lines);
    if (!runs.lines || !runs.columns ||
        !lines_read(folder, identity->stage, NULL, take_run, &runs)) {
        reject(error, "cannot read %s/journal: %s", source->folder, strerror(errno));
        table_free(table);
        table = NULL;
    } else if (table ? table_rows(table) < runs.count : runs.count > 0 || access(path, F_OK) != 0) {
        table_free(table);
        table = tabulate(&runs, path, error);
    }
    if (table)
        note_missing(source, &runs, table_rows(table));
    for (size_t i = 0; i < runs.last; i++)
        free(runs.lines[i]);
    free(runs.lines);
    json_decref(runs.columns);
    return table;
}

static bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool holds(const char *folder, const char *name)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return access(path, F_OK) == 0 || (errno != ENOENT && errno != ENOTDIR);
}

bool results_exist(const char *folder)
{
    return holds(folder, sheet_name) || holds(folder, "journal/identity");
}

static const char *last_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static struct table *read_source(struct results_source *source, const struct table_hints *hints,
                                 const struct parts *parts, kw_error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", source->path);
    if (is_folder(path)) {
        if (!results_exist(path)) {
            reject_at(error, path, 0, "this folder holds no sweep and no %s", sheet_name);
            return NULL;
        }
        snprintf(path, sizeof path, "%s%s%s", source->path, *last_name(source->path) ? "/" : "",
                 sheet_name);
    }
    const int folder = strcmp(last_name(path), sheet_name) == 0
                           ? open(source->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC)
                           : -1;
    struct identity identity = {0};
    struct table *table = folder >= 0 && identity_read(&identity, folder) == IDENTITY_FOUND
                              ? read_sweep(source, path, folder, &identity, hints, parts, error)
                              : table_read(path, hints, error);
    identity_release(&identity);
    if (folder >= 0)
        close(folder);
    return table;
}

static bool is_same_file(const char *one, const char *other)
{
    struct stat a, b;
    return stat(one, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static bool is_sweep(const struct results_source *source)
{
    return is_folder(source->path) || strcmp(last_name(source->path), sheet_name) == 0;
}

static bool is_repeat(const struct results *results, const struct results_source *source)
{
    for (const struct results_source *other = results->sources; other < source; other++)
        if (is_same_file(other->path, source->path) ||
            (is_sweep(other) && is_sweep(source) && is_same_file(other->folder, source->folder)))
            return true;
    return false;
}

static bool add_source(struct results *results, const char *path, kw_error *error)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    struct results_source *source = &results->sources[results->count++];
    source->path = strdup(path);
    source->folder = strdup(is_folder(path) ? path : dirname(copy));
    if (!source->path || !source->folder)
        return reject_at(error, path, 0, "no memory to read it");
    if (is_repeat(results, source)) {
        free(source->path);
        free(source->folder);
        results->count--;
    }
    return true;
}

bool results_read(struct results *results, const char *const *paths, size_t count,
                  const struct table_hints *hints, const struct parts *parts, kw_error *error)
{
    *results = (struct results){.sources = calloc(count + 1, sizeof *results->sources)};
    struct join_part *pieces = calloc(count + 1, sizeof *pieces);
    bool read = count > 0 && results->sources && pieces;
    if (!read)
        reject(error, count ? "no memory for the results" : "no file or folder is named");
    for (size_t i = 0; read && i < count; i++)
        read = add_source(results, paths[i], error);
    for (size_t i = 0, rows = 0; read && i < results->count; i++) {
        struct results_source *source = &results->sources[i];
        pieces[i] = (struct join_part){source->path, read_source(source, hints, parts, error)};
        read = pieces[i].table != NULL;
        source->first_row = rows;
        rows += source->rows = read ? table_rows(pieces[i].table) : 0;
    }
    if (read)
        results->table =
            results->count == 1 ? pieces->table : join_tables(pieces, results->count, error);
    for (size_t i = 0; pieces && i < results->count; i++)
        if (pieces[i].table != results->table)
            table_free(pieces[i].table);
    free(pieces);
    return results->table != NULL;
}

void results_release(struct results *results)
{
    for (size_t i = 0; i < results->count; i++) {
        free(results->sources[i].path);
        free(results->sources[i].folder);
    }
    free(results->sources);
    table_free(results->table);
    *results = (struct results){0};
}

const struct results_source *results_source_of(const struct results *results, size_t row)
{
    const struct results_source *source = results->sources;
    while (row >= source->first_row + source->rows)
        source++;
    return source;
}
